/** The document that holds the remote: this one, or the frame that gives it a width. */

import type { Slot } from "../../../inlay/loader/src/slot/element.ts";
import type { Link } from "../../../inlay/loader/src/slot/link.ts";
import type * as store from "../../../inlay/loader/src/store/paths.ts";
import { save, setFrame } from "./page.ts";

declare global {
  interface Window {
    inlay: { store: typeof store; _bridge: { shell: Link } };
  }
}

export interface Stage {
  window: Window;
  /** Missing if the remote's stylesheet cannot be built. */
  slot: Slot | null;
}

export async function findStage(): Promise<Stage> {
  const frame = document.querySelector<HTMLIFrameElement>(".wb-stage > iframe");
  const framed = frame?.contentDocument;
  const isLoaded = framed?.URL !== "about:blank" && framed?.readyState === "complete";
  if (frame && !isLoaded) await new Promise((done) => frame.addEventListener("load", done));
  const holder = frame?.contentWindow ?? window;
  // A frame's `load` does not wait for its loader.
  await holder.customElements.whenDefined("inlay-remote");
  if (frame) follow(frame, holder);
  return { window: holder, slot: holder.document.querySelector("inlay-remote") };
}

/** Keeps the page in step with its frame. */
function follow(frame: HTMLIFrameElement, holder: Window): void {
  setFrame(holder);
  const copyTitle = (): void => {
    document.title = holder.document.title;
  };
  const changes = { childList: true, characterData: true, subtree: true };
  new MutationObserver(copyTitle).observe(holder.document.head, changes);
  copyTitle();
  // The controls belong to the document that has just left, as after a redirect.
  frame.addEventListener("load", () => {
    if (frame.contentDocument) save();
    location.reload();
  });
}

/** Writes the slot's last error in its fallback. */
export function showFailures({ slot }: Stage): void {
  const show = (): void => {
    const message = slot?.querySelector(":scope > inlay-fallback > .wb-problem");
    if (message && slot?.error) message.textContent = slot.error;
  };
  slot?.addEventListener("inlay:state", show);
  show();
}
