/**
 * Turns one page's body into the next. It compares the next with what the server sent for this one,
 * so whatever scripts and remotes have added since then stays.
 */

import { SLOT } from "../dom.ts";

/** The loader's record of who made what. See `navigation/originals.ts`. */
export interface Provenance {
  originals: WeakMap<Node, Node>;
  remember(node: Node): void;
}

/** The loader sets these on a slot. */
const OF_LOADER = ["state", "version", "data-scope"];

/** Slots that have nothing to keep live. */
const REPLACES = "[state=failed],[data-server-only]";

/** New children of `current` go before `end`, and those after it are left alone. */
export function morph(current: Element, next: Element, known: Provenance, end?: Node): void {
  const nodes = [...current.childNodes];
  const own = nodes
    .slice(0, end && nodes.indexOf(end as ChildNode))
    // A `<font>` is what a translator has made of the shell's own text.
    .filter((it) => (known.originals.has(it) && !isPortal(it)) || it.nodeName === "FONT");
  const candidates = Map.groupBy(own, (it) => key(known.originals.get(it) ?? it));
  const children = [...next.childNodes].map((child) => {
    const old = candidates.get(key(child))?.shift();
    if (old && update(old, child, known)) return old;
    known.remember(child);
    return child;
  });
  const kept = new Set(children);
  // New nodes go where the old ones end, and so before what a script has appended.
  const after = own.at(-1)?.nextSibling ?? end ?? null;
  for (const old of own) if (!kept.has(old)) old.remove();
  // Only what is out of place is moved, since moving a node resets its focus and its frames.
  const standing = new Set(own.filter((old) => kept.has(old)));
  for (const child of children) {
    const [cursor] = standing;
    if (child !== cursor) current.insertBefore(child, cursor ?? after);
    standing.delete(child);
  }
}

const isPortal = (node: Node): boolean =>
  node instanceof Element && node.matches("[data-inlay-portal]");

function key(node: Node): string {
  return node instanceof Element
    ? [node.localName, node.id, node.getAttribute("name")].join()
    : node.nodeName;
}

/** Makes `old` stand for `next`, if it can. */
function update(old: Node, next: Node, known: Provenance): boolean {
  const original = known.originals.get(old);
  if (!(old instanceof Element && next instanceof Element && original instanceof Element))
    return next.isEqualNode(original ?? null);
  const isSlot = old.localName === SLOT;
  const isFrame = !isSlot && [...old.childNodes].some((it) => known.originals.has(it));
  if (!isSlot && !isFrame) return next.isEqualNode(original);
  // A live remote keeps its state and takes the new props. Any other is better off with the new HTML.
  if (isSlot && (!old.matches("[state=mounted]") || next.matches(REPLACES))) return false;

  for (const name of new Set([...original.getAttributeNames(), ...next.getAttributeNames()])) {
    const [before, value] = [original.getAttribute(name), next.getAttribute(name)];
    if (isSlot && OF_LOADER.includes(name)) continue;
    if (name === "class") {
      old.classList.remove(...[...original.classList].filter((it) => !next.classList.contains(it)));
      old.classList.add(...[...next.classList].filter((it) => !original.classList.contains(it)));
    } else if (value !== before || name === "props") {
      setAttribute(old, name, value);
    }
    setAttribute(original, name, value);
  }
  if (isFrame) morph(old, next, known);
  return true;
}

function setAttribute(element: Element, name: string, value: string | null): void {
  if (value === null) element.removeAttribute(name);
  else if (value !== element.getAttribute(name)) element.setAttribute(name, value);
}
