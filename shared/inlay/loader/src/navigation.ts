/**
 * Changes pages without a load. The browser's Navigation API decides which navigations can be
 * taken over, and keeps history, scroll and focus as on any site. Without it, pages simply load.
 */

import { equal, type Json, parse } from "./json.ts";
import { absorb, lazy, type PageData, page } from "./page.ts";
import { reloadSlices } from "./slice.ts";

const PAGE_TYPE = "application/vnd.inlay.page+json";

interface NextPage {
  page: PageData;
  head: string;
  body: string;
}

/** What a visit does to the history. */
type Entry = "push" | "replace";

let shown = address(location);
let visit: Visit | undefined;

function address({ pathname, search }: URL | Location): string {
  return pathname + search;
}

/** Follows a link, so that whoever owns navigation takes it: the loader, a router or the browser. */
export function navigate(url: string): void {
  const link = Object.assign(document.createElement("a"), { href: url });
  if (!/^https?:$/.test(link.protocol)) throw new TypeError(`inlay: ${url} is not a web address`);
  document.body.appendChild(link).click();
  link.remove();
}

export function ownNavigation(): void {
  if (!page.frame) return;
  const prefetch = ({ target }: Event): void => {
    const link = (target as Element).closest?.<HTMLAnchorElement>(
      "a[data-prefetch],[data-prefetch] a",
    );
    if (link) lazy().then((it) => it.prefetch(link, PAGE_TYPE));
  };
  for (const type of ["pointerover", "focusin"]) addEventListener(type, prefetch);
  globalThis.navigation?.addEventListener("navigate", (event) => {
    const { navigationType: type, destination, info } = event;
    if (info instanceof Visit) {
      if (info.show) event.intercept({ handler: info.show });
    } else if (type === "traverse") {
      visit?.abort();
      if (event.canIntercept && address(new URL(destination.url)) !== shown)
        event.intercept({ handler: () => go(destination.url) });
    } else if (!destination.sameDocument) {
      visit?.abort();
      const optedOut =
        event.sourceElement?.matches("[rel~=external]") ||
        event.downloadRequest !== null ||
        event.formData;
      // A page that is still streaming would go on writing into the next.
      const isWhole = document.readyState !== "loading";
      if (type === "reload" || !event.canIntercept || optedOut || !isWhole) return;
      // The address stays until the answer is in, since that may be a redirect or a download.
      event.preventDefault();
      go(destination.url, type);
    }
  });
}

/** Asks the server again for the page that is shown, or is about to be. */
export function refresh(): void {
  if (!page.frame) return;
  if (visit?.signal.aborted === false) go(visit.url, visit.entry);
  else go(location.href);
}

/** Shows the page at `url`. Without `entry`, the browser's address is already there. */
async function go(url: string, entry?: Entry): Promise<void> {
  visit?.abort();
  const own = new Visit(url, entry);
  visit = own;
  try {
    await own.fetch();
  } catch {
    // The browser has its own way to show whatever this is.
  }
  if (own.signal.aborted) return;
  own.abort();
  if (entry) {
    navigation.navigate(own.url, { history: entry, info: own }).committed?.catch(() => {});
  } else if (own.show) {
    if (own.url !== location.href) history.replaceState(history.state, "", own.url);
    own.show();
  } else {
    location.reload();
  }
}

/** A request for a page. It is aborted when it is over, or another takes its place. */
class Visit extends AbortController {
  /** Set once there is a page that can be shown without a load. */
  show: (() => void) | undefined;

  constructor(
    public url: string,
    readonly entry: Entry | undefined,
  ) {
    super();
  }

  async fetch(): Promise<void> {
    // A slice that was written in this tick is about to be saved, and its cookie must go along.
    await undefined;
    const [response, { prepare }] = await Promise.all([
      fetch(this.url, { headers: { accept: PAGE_TYPE }, signal: this.signal }),
      lazy(),
    ]);
    if (response.headers.get("content-type") !== PAGE_TYPE) return;
    const next = parse<NextPage>(await response.text());
    // Other code must not mix with this page's, so a new revision, shell or user means a load.
    if (!equal(identity(next.page), identity(page))) return;
    if (response.redirected) this.url = response.url + new URL(this.url).hash;

    const swap = await prepare(next.head, next.body);
    this.show = () => {
      shown = address(location);
      page.store = next.page.store;
      reloadSlices();
      absorb(next.page);
      swap();
    };
  }
}

const identity = ({ pin, frame, session }: Partial<PageData>): Json =>
  [pin, frame, session] as unknown as Json;
