/** What the workbench's parts share: the URL, which holds the state, and the line for problems. */

/** The keys of the query that are the workbench's. Any other is the remote's. */
const KEYS = ["story", "props", "store", "theme", "language", "width"];

export const query = new URLSearchParams(
  [...new URLSearchParams(location.search)].filter(([name]) => KEYS.includes(name)),
);
let saving = false;
/** The window that has the remote, if that is a frame. */
let frame: Window | undefined;

export function setFrame(window: Window): void {
  frame = window;
}

/** Puts a part of the state in the URL. Browsers ration that, so the rest of a burst is saved once. */
export function remember(name: string, value: string): void {
  query.set(name, value);
  if (saving) return;
  saving = true;
  save();
  setTimeout(() => {
    saving = false;
    save();
  }, 100);
}

/**
 * Gives the page and its frame one address: the remote's own part, and the state. A server function
 * finds the state in the address of the window that calls it.
 */
export function save(): void {
  const url = new URL(withState((frame ?? window).location.href));
  if (frame) {
    url.searchParams.set("frame", "");
    setAddress(frame, url);
    url.searchParams.delete("frame");
  }
  setAddress(window, url);
}

function setAddress({ history, location }: Window, { href }: URL): void {
  if (href !== location.href) history.replaceState(history.state, "", href);
}

/** `address`, with the workbench's state in its query. */
export function withState(address: string): string {
  const url = new URL(address);
  for (const name of KEYS) {
    const value = query.get(name);
    if (value === url.searchParams.get(name)) continue;
    if (value === null) url.searchParams.delete(name);
    else url.searchParams.set(name, value);
  }
  return url.href;
}

export function find<T extends Element>(selector: string, within: ParentNode = document): T {
  const found = within.querySelector<T>(selector);
  if (!found) throw new Error(`the workbench's page has no ${selector}`);
  return found;
}

export function showProblem(problem: string): void {
  find("#wb-problem").textContent = problem;
}

/** What is wrong with these parts of the state, or nothing. The server has the schemas. */
export async function check(state: Record<string, string>): Promise<string> {
  const response = await fetch(`/_inlay/check?${new URLSearchParams(state)}`);
  if (!response.ok) throw new Error(response.statusText);
  return response.text();
}
