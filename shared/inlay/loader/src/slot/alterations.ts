/** What translators, extensions, minifiers and the browser itself do to a remote's HTML. */

import { FIELDS, type Field, isEdited, SLOT } from "../dom.ts";
import { address } from "../navigation/address.ts";
import { lazy } from "../shell.ts";
import type { Bundle } from "./bundle.ts";
import type { Served } from "./mount.ts";

/**
 * The names and nesting of a slot's nodes, without the content of the slots inside it.
 *
 * Only the browser knows what its parser makes of some HTML. So the loader takes the shape as soon as
 * a slot has been parsed, which is before `DOMContentLoaded`, and compares it again before hydration.
 */
export function shapeOf(parent: Node): string {
  let shape = "";
  for (let node = parent.firstChild; node; node = node.nextSibling) {
    const element = node instanceof Element ? node : undefined;
    // A late slot's copy of its stylesheet is not part of the remote's HTML.
    if (element?.matches("style[data-inlay]")) continue;
    shape += `${node.nodeName}(${element?.localName === SLOT ? "" : shapeOf(node)})`;
  }
  return shape;
}

/** Why a slot's HTML cannot be hydrated. Leptos walks the nodes without checking them. */
export function mismatchOf(slot: Element, served: Served, bundle: Bundle): string | undefined {
  if (bundle.release.serverOnly) return undefined;
  // A router would look for the HTML of the address as it is now.
  if (bundle.surroundings.canRoute && served.url && served.url !== address(location))
    return "the address has changed";
  if (served.hasLostComments) return "a proxy or a minifier has dropped its comments";
  if (served.shape !== shapeOf(slot)) return "a script or an extension has altered it";
  return undefined;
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
