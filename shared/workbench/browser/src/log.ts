/** The log of what the remote tells its host. */

import { stringify } from "../../../inlay/loader/src/json.ts";
import { find } from "./page.ts";
import type { Stage } from "./stage.ts";

const LIMIT = 200;

export function logEvents(stage: Stage): void {
  stage.slot?.addEventListener("inlay:event", (event) =>
    log(stringify((event as CustomEvent).detail)),
  );
  stage.window.addEventListener("submit", (event) => {
    const form = event.target as HTMLFormElement;
    const action = new URL(form.getAttribute("action") ?? "", stage.window.location.href);
    if (!event.defaultPrevented && /^post$/i.test(form.getAttribute("method") ?? ""))
      log(`post ${action.pathname}`);
  });
  // The site's other pages are not here, so a link is logged and not followed, unless a router shows it.
  stage.window.addEventListener("click", (event) => {
    const link = (event.target as Element).closest<HTMLAnchorElement>("a[href]");
    if (link?.origin !== location.origin || link.closest(".wb-stories")) return;
    if (event.defaultPrevented || link.getAttribute("href")?.startsWith("#")) return;
    if (!stage.slot?.hasRouter) event.preventDefault();
    log(`navigate ${link.pathname}${link.search}${link.hash}`);
  });
}

function log(text: string): void {
  const time = document.createElement("time");
  time.append(new Date().toLocaleTimeString("en-GB"));
  const entry = document.createElement("div");
  entry.append(time, text);
  const list = find("#wb-log");
  list.prepend(entry);
  list.children[LIMIT]?.remove();
}
