/** Keeps what a visitor has entered: while a slot comes to life, a page loads anew, or they sign in. */

import {
  FIELDS,
  type Field,
  isEdited,
  isTickable,
  locate,
  locatorOf,
  SLOT,
  type Value,
  valueOfField,
} from "../dom.ts";
import { page } from "../page.ts";

const INPUT = "inlay-input";
const HEARD = "inlay-heard";
/** How long input waits for its page to come back, and how soon a page may be left again. */
const KEEP_MS = 30 * 60_000;
const CALM_MS = 10_000;

interface Kept {
  url: string;
  time: number;
  /** Whose input it is, unless an anonymous visitor's. */
  session: string | undefined;
  values: Record<string, Value>;
}

/** The fields of the remotes in `root`, by a key that outlasts a render and a change of release. */
function fields(root: ParentNode): Map<string, Field> {
  const found = new Map<string, Field>();
  for (const field of root.querySelectorAll<Field>(`${SLOT} :is(${FIELDS})`)) {
    if (/^(hidden|submit|button)$/.test(field.type)) continue;
    const remote = field.closest(SLOT)?.getAttribute("name");
    const choice = isTickable(field) ? field.value : "";
    let key = [remote, field.name || field.id, field.type, choice].join();
    while (found.has(key)) key += "+";
    found.set(key, field);
  }
  return found;
}

const isSecret = (field: Field): boolean =>
  /^(password|file)$/.test(field.type) || /\b(cc-|one-time-code)/.test(field.autocomplete);

/** Sets a field, and tells its remote as the visitor's own edit would. */
function write(field: Field, value: Value | FileList): void {
  if (value instanceof FileList) Object.assign(field, { files: value });
  else if (field instanceof HTMLSelectElement)
    for (const option of field.options) option.selected = [value].flat().includes(option.value);
  else if (value !== valueOfField(field))
    Object.assign(field, { [isTickable(field) ? "checked" : "value"]: value });
  if (field.type === "radio" && !value) return;
  for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
}

/** Calls `use` once for the field of each key, as soon as its remote is live. */
function whenLive(
  root: ParentNode,
  keys: Iterable<string>,
  use: (field: Field, key: string) => void,
): void {
  const waiting = new Set(keys);
  const check = (): void => {
    for (const [key, field] of waiting.size ? fields(root) : [])
      if (field.closest(SLOT)?.matches("[state=mounted]") && waiting.delete(key)) use(field, key);
  };
  // A field may appear only once its remote has loaded data.
  const observer = new MutationObserver(check);
  observer.observe(root, { subtree: true, childList: true });
  root.addEventListener("inlay:state", check);
  setTimeout(() => {
    observer.disconnect();
    root.removeEventListener("inlay:state", check);
  }, CALM_MS * 6);
  check();
}

const waitingSlots = new WeakSet<Element>();

/** Notes what has been entered in a slot that is about to be mounted, and puts it back after that. */
export function keepInput(slot: Element): void {
  // A hydration that has failed may have emptied the fields, so the first note holds.
  if (waitingSlots.has(slot)) return;
  waitingSlots.add(slot);
  const focused = slot.contains(document.activeElement) ? document.activeElement : null;
  const kept = new Map<string, (field: Field) => void>();
  for (const [key, field] of fields(slot)) {
    const { files, selectionStart, selectionEnd, selectionDirection } = field as HTMLInputElement;
    const value = isEdited(field) ? (files ?? valueOfField(field)) : undefined;
    if (value === undefined && field !== focused) continue;
    kept.set(key, (next) => {
      // A nested slot whose nodes stay sees to its own fields.
      if (next === field && field.closest(SLOT) !== slot) return;
      if (value !== undefined) write(next, value);
      if (field !== focused) return;
      refocus(next);
      if (typeof selectionStart === "number")
        (next as HTMLInputElement).setSelectionRange(
          selectionStart,
          selectionEnd,
          selectionDirection ?? undefined,
        );
    });
  }
  const locator = focused && !focused.matches(FIELDS) && locatorOf(focused, slot);
  const onState = ({ target }: Event): void => {
    if (target !== slot || slot.matches("[state=loading]")) return;
    slot.removeEventListener("inlay:state", onState);
    waitingSlots.delete(slot);
    whenLive(slot, kept.keys(), (field, key) => kept.get(key)?.(field));
    if (locator) refocus(locate(locator, slot));
  };
  slot.addEventListener("inlay:state", onState);
}

/** Unless the visitor has moved on. */
function refocus(element: HTMLElement | undefined): void {
  if (document.activeElement === document.body) element?.focus({ preventScroll: true });
}

/** Saves what has been typed, except secrets, for the next load of this page. Throws if it cannot. */
function saveInput(): void {
  const values = Object.fromEntries(
    [...fields(document)]
      .filter(([, field]) => !isSecret(field))
      .map(([key, field]) => [key, valueOfField(field)]),
  );
  const kept: Kept = { url: location.href, time: Date.now(), session: page.session, values };
  sessionStorage[INPUT] = JSON.stringify(kept);
}

/** Reloads an anonymous visitor's page, with its input, once they have signed in from another tab. */
export function followSignIn(session: string): void {
  try {
    // A cache may send the anonymous page again, and two tabs would then reload each other for ever.
    if (sessionStorage[HEARD + page.base] === session) return;
    sessionStorage[HEARD + page.base] = session;
    saveInput();
  } catch {
    // The input would be lost, so the page stays until its next navigation.
    return;
  }
  location.reload();
}

/** Saves the input, and reloads if `next` is `reload`. Any other `next` is a sign-in page, relative to `base`. */
export function leave(next: string, base: string): void {
  const time = Date.now();
  try {
    // Replicas can disagree for a moment, and the page must not reload until they agree.
    if (time - Number(sessionStorage["inlay-left"] ?? 0) < CALM_MS) return;
    sessionStorage["inlay-left"] = time;
    saveInput();
  } catch {
    // The input would be lost, so the page stays, and the remote shows the call's error.
    return;
  }
  const signIn = new URL(next, base);
  if (next === "reload") location.reload();
  else if (signIn.origin === location.origin) {
    signIn.searchParams.set("next", location.pathname + location.search);
    location.assign(signIn);
  }
}

/** Gives each field what it held when the page was left, once its remote is live. */
export function restoreInput(): void {
  const { url, time, session, values }: Kept = JSON.parse(sessionStorage[INPUT]);
  const isFresh = Date.now() - time < KEEP_MS;
  // The sign-in page may come in between.
  if (isFresh && url.split("#")[0] !== location.href.split("#")[0]) return;
  delete sessionStorage[INPUT];
  if (!isFresh || (session && session !== page.session)) return;
  whenLive(document, Object.keys(values), (field, key) => {
    const value = values[key] as Value;
    if (`${value}` !== `${valueOfField(field)}`) write(field, value);
  });
}

/** WebKit empties some fields as a page returns from its back/forward cache, and tells no one. */
export const keepInputInCache = (): void => addEventListener("pagehide", noteForReturn);

function noteForReturn(): void {
  const before = [...fields(document).values()].map((it) => [it, valueOfField(it)] as const);
  const restore = (): void => {
    // A secret stays gone, and its remote is told so.
    for (const [field, value] of before)
      if (`${value}` !== `${valueOfField(field)}`) write(field, isSecret(field) ? "" : value);
  };
  addEventListener("pageshow", () => setTimeout(restore, 50), { once: true });
}
