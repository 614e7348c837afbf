/** Live reload, for a workbench and for a development shell. */

import { showOutdated } from "./outdated.ts";

const POLL_INTERVAL = 250;

/**
 * cargo-leptos announces its builds on a socket, but knows nothing of stylesheets, which the server
 * builds. So the server also has a stamp, which the page came with: `STAMP PORT…`. Any further
 * lines say why the page is out of date.
 */
export async function reloadOnChange(): Promise<void> {
  const shown = document.querySelector<HTMLMetaElement>("meta[name=inlay-reload]")?.content;
  if (!shown) return;
  for (const port of shown.split(" ").slice(1)) {
    const socket = new WebSocket(`ws://${location.hostname}:${port}/live_reload`);
    socket.onmessage = ({ data }) => JSON.parse(data).all && location.reload();
  }
  // A change must be seen twice, so that a restart or a half-saved file is never shown.
  let last = shown;
  for (;;) {
    await new Promise((wake) => setTimeout(wake, POLL_INTERVAL));
    const answer: string = (await currentStamp()) ?? shown;
    const [stamp = "", ...notice] = answer.split("\n");
    showOutdated(notice.join("\n"));
    if (stamp !== shown && stamp === last) return location.reload();
    last = stamp;
  }
}

async function currentStamp(): Promise<string | undefined> {
  try {
    const response = await fetch("/_inlay/stamp");
    return response.ok ? await response.text() : undefined;
  } catch {
    // The server is restarting.
    return undefined;
  }
}
