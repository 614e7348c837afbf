/**
 * Changes pages without a load. The browser's Navigation API decides which navigations can be
 * taken over, and keeps history, scroll and focus as on any site. Without it, pages simply load.
 */

import { parse } from "./json.ts";
import { morph } from "./morph.ts";
import { absorb, type PageData, page } from "./page.ts";
import { reloadSlices } from "./slice.ts";

const PAGE_TYPE = "application/vnd.inlay.page+json";

interface NextPage {
  page: PageData;
  head: string;
  body: string;
}

let shown = address(location);
let pending: AbortController | undefined;

function address({ pathname, search }: URL | Location): string {
  return pathname + search;
}

/** Follows a link, so that whoever owns navigation takes it: the loader, a router or the browser. */
export function navigate(url: string): void {
  const link = Object.assign(document.createElement("a"), { href: url });
  if (!/^https?:$/.test(link.protocol))
    throw new TypeError(`inlay: cannot navigate to ${url}: it is not a web address`);
  document.body.appendChild(link).click();
  link.remove();
}

export function ownNavigation(): void {
  globalThis.navigation?.addEventListener("navigate", (event) => {
    const { navigationType: type, destination } = event;
    const isNewPage =
      type === "traverse"
        ? address(new URL(destination.url)) !== shown
        : type !== "reload" && !destination.sameDocument;
    const optedOut =
      event.sourceElement?.matches("[rel~=external]") ||
      event.downloadRequest !== null ||
      event.formData;
    if (page.frame && event.canIntercept && isNewPage && !optedOut)
      event.intercept({ handler: refresh });
  });
}

/** Shows what the server has at the current address. */
export async function refresh(): Promise<void> {
  if (!page.frame) return;
  pending?.abort();
  pending = new AbortController();
  const { signal } = pending;
  shown = address(location);
  try {
    const response = await fetch(location.href, { headers: { accept: PAGE_TYPE }, signal });
    if (response.headers.get("content-type") !== PAGE_TYPE) throw response;
    const next = parse<NextPage>(await response.text());
    // Other code must not mix with this page's, so a new revision or a new shell means a load.
    if (next.page.revision !== page.revision || next.page.frame !== page.frame) throw next;
    const dropOldTags = await addHead(next.head);
    signal.throwIfAborted();

    if (response.redirected) history.replaceState(null, "", response.url + location.hash);
    shown = address(location);
    page.store = next.page.store;
    absorb(next.page);
    reloadSlices();
    dropOldTags();
    morph(document.body, inert(`<div>${next.body}</div>`).firstElementChild as Element);
  } catch {
    if (!signal.aborted) location.reload();
  }
}

/** Adds the next page's own tags, waits for its sheets, and returns how to drop the last page's. */
async function addHead(html: string): Promise<() => void> {
  const old = new Set(document.head.querySelectorAll("[data-inlay]"));
  const sheets: Promise<unknown>[] = [];
  // Unlike a template's, this fragment's scripts run when they are added.
  for (const tag of [...document.createRange().createContextualFragment(html).children]) {
    const same = [...document.head.children].find((each) => each.isEqualNode(tag));
    if (same) {
      old.delete(same);
    } else {
      if (tag.matches("link[rel=stylesheet]")) {
        sheets.push(new Promise((done) => Object.assign(tag, { onload: done, onerror: done })));
      }
      document.head.append(tag);
    }
  }
  await Promise.all(sheets);
  return () => {
    // A script that has run stays, so that it is not run again.
    for (const tag of old) if (tag.localName !== "script") tag.remove();
  };
}

/** Parses HTML whose slots stay asleep until they are put in the page. */
function inert(html: string): DocumentFragment {
  return Object.assign(document.createElement("template"), { innerHTML: html }).content;
}
