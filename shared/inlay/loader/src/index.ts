/** The loader: the one script that owns what a page's bundles share. */

import { Arrival } from "./arrival.ts";
import { broadcast, type Callback, Link, type Subscription } from "./link.ts";
import { navigate, ownNavigation, refresh } from "./navigation.ts";
import { absorb, page } from "./page.ts";
import { followPrefs } from "./prefs.ts";
import { Slot } from "./slot.ts";
import { get, set, subscribe } from "./store.ts";

const inlay = {
  store: { get, set, subscribe },
  navigate,
  /** For bundles, not for scripts. */
  _bridge: {
    shell: new Link(undefined, page.store ?? {}, () => true),
    broadcast,
    attach: (
      slot: Slot,
      onEvent?: Callback,
      fallback?: Element,
      loading?: Element,
    ): Subscription => {
      // A slot in a view that is not in the page yet has not been upgraded.
      customElements.upgrade(slot);
      return slot.attach(onEvent, fallback, loading);
    },
  },
};

if (!customElements.get("inlay-remote")) {
  Object.assign(globalThis, { inlay });
  absorb(page);
  // The shell's own words are in the server's HTML, so a new language needs the page again.
  followPrefs(() => setTimeout(refresh));
  ownNavigation();
  customElements.define("inlay-remote", Slot);
  customElements.define("inlay-data", Arrival);
}
