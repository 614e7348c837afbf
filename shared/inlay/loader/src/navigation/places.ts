/** Where the visitor was on each page of this tab. The browser's own record is too early for late content. */

import { type Locator, locatorOf } from "../dom.ts";
import { lazy, namespace } from "../shell.ts";
import { isShown } from "./address.ts";

export interface Place {
  left?: number;
  top?: number;
  focus?: Locator;
}

const PLACE_LIMIT = 50;

let places: Record<string, Place> = {};
/** The place on the page that is in the document. */
export let lastPlace: Place = {};

const entryKey = (): string => globalThis.navigation?.currentEntry?.key ?? location.href;

export const savedPlace = (): Place | undefined =>
  history.scrollRestoration === "auto" ? (places[entryKey()] ?? {}) : undefined;

export function notePlace(more?: Place): void {
  if (!isShown()) return;
  const key = entryKey();
  lastPlace = { ...places[key], left: scrollX, top: scrollY, ...more };
  delete places[key];
  places[key] = lastPlace;
}

/** Call it once the page has been parsed. */
export function keepPlaces(): void {
  try {
    places = JSON.parse(sessionStorage[`${namespace}-places`]);
  } catch {
    // There are none yet, or storage is forbidden.
  }
  const place = savedPlace();
  if (place?.top || location.hash) lazy().then((it) => it.resume(place));
  addEventListener("hashchange", () => lazy().then((it) => it.resume()));
  addEventListener("scroll", () => notePlace());
  addEventListener("focusin", ({ target }) => {
    if (target instanceof Element) notePlace({ focus: locatorOf(target, document) });
  });
  addEventListener("pagehide", () => {
    const newest = Object.entries(places).slice(-PLACE_LIMIT);
    try {
      if (newest[0])
        sessionStorage[`${namespace}-places`] = JSON.stringify(Object.fromEntries(newest));
    } catch {
      // Back then relies on the browser alone.
    }
  });
}
