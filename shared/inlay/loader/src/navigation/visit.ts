/** Starts the request for the next page. `lazy/visit.ts` takes it from there. */

import { onLeaving } from "../dom.ts";
import { type PageData, page } from "../page.ts";
import { absorb } from "../releases.ts";
import { lazy } from "../shell.ts";
import { syncSlices } from "../store/slice.ts";
import { followers, isShown, markShown, tellFollowers } from "./address.ts";
import { originals, remember, remoteTags } from "./originals.ts";
import { notePlace, savedPlace } from "./places.ts";

export const PAGE_TYPE = "application/vnd.inlay.page+json";

/** After Back or Forward, and for a refresh, the browser's address is already there. */
export type Kind = "push" | "replace" | "traverse" | "refresh";

/** A link or a form, with what leptos_router lets one say of its navigation. */
export type Initiator = Element & { replace?: unknown; state?: unknown };

/** A request for a page. It is aborted when it is over, or another navigation takes its place. */
export interface Visit {
  url: string;
  kind: Kind;
  source: Initiator | undefined;
  life: AbortController;
}

/** What `lazy.js` needs of the loader's state. */
const loader = {
  page,
  originals,
  remember,
  remoteTags,
  isShown,
  notePlace,
  savedPlace,
  tellFollowers,
  adopt(next: PageData): void {
    markShown();
    page.pin = next.pin;
    page.store = next.store;
    syncSlices();
    absorb(next);
  },
};
export type Loader = typeof loader;

let current: Visit | undefined;

export async function visit(url: string, kind: Kind, source?: Initiator): Promise<void> {
  cancelVisit();
  const life = new AbortController();
  const own = { url, kind, source, life };
  const { signal } = life;
  current = own;
  onLeaving(cancelVisit, signal);
  try {
    // A slice that was written in this tick is about to be saved, and its cookie must go along.
    await undefined;
    // Each of these loads its own data, so the shell does not load it too.
    const routers = `${[...followers].map((it) => it.slot?.getAttribute("name"))}`;
    const request = fetch(url, {
      headers: { accept: PAGE_TYPE, "inlay-routers": routers },
      signal,
    });
    const [response, { show }] = await Promise.all([request, lazy()]);
    if (response.headers.get("content-type") === PAGE_TYPE) await show(own, response, loader);
  } catch {
    // The browser has its own way to show whatever this is.
  }
  if (signal.aborted) return;
  life.abort();
  if (kind === "push") location.assign(own.url);
  else if (kind === "replace") location.replace(own.url);
  else location.reload();
}

export function cancelVisit(): void {
  current?.life.abort();
}

/** Asks the server again for the page that is shown, or is about to be. */
export function refresh(): void {
  if (!page.frame) return;
  if (current?.life.signal.aborted === false) visit(current.url, current.kind, current.source);
  else visit(location.href, "refresh");
}
