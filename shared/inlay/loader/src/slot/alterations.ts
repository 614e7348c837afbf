/** What translators, extensions, minifiers and the browser itself do to a remote's HTML. */

import { FIELDS, type Field, isEdited, SLOT } from "../dom.ts";
import { address } from "../navigation/address.ts";
import { lazy } from "../shell.ts";
import type { Bundle } from "./bundle.ts";
import type { Served } from "./mount.ts";

/** Leptos walks the nodes without checking them, so it would bind altered HTML wrongly. */
export function canHydrate(slot: Element, served: Served, bundle: Bundle): boolean {
  // The stylesheet has loaded, so the copy that came with a late slot can go.
  slot.querySelector(":scope > style[data-inlay]")?.remove();
  if (bundle.release.serverOnly) return true;
  // A router would look for the HTML of the address as it is now.
  if (bundle.surroundings.canRoute && served.url && served.url !== address(location)) return false;
  return served.nodes === undefined || served.nodes === countNodes(slot);
}

/** Counts as `count_nodes` in `protocol/src/markup/slot.rs` does, which sees only text. */
function countNodes(parent: Element): number {
  if (parent.matches("script,style,template,noscript"))
    return parent.innerHTML.split(/<[^/]/).length - 1;
  let count = 0;
  for (const node of parent.childNodes) {
    if (node instanceof Text) continue;
    count += 1 + (node instanceof Element && node.localName !== SLOT ? countNodes(node) : 0);
  }
  return count;
}

/** Whether mounting would lose something that the visitor has done in the slot. */
export const needsKeeping = (slot: Element, isRenderedAnew: boolean): boolean =>
  (isRenderedAnew && slot.contains(document.activeElement)) ||
  [...slot.querySelectorAll<Field>(FIELDS)].some(isEdited);

/** Fetches the code for each kind of alteration once there is a sign of it. */
export function watchForAlterations(): void {
  new MutationObserver((records) => {
    if (records.some(({ addedNodes }) => addedNodes[0]?.nodeName === "FONT"))
      lazy().then((it) => it.followTranslator(records));
  }).observe(document, { childList: true, subtree: true });
  addEventListener("input", ({ target }) => {
    if ((target as Element).closest("[autocomplete=off],[type=password]"))
      lazy().then((it) => it.keepInputInCache());
  });
}
