/** The switches for theme, language and width. */

import { find, query, remember, withState } from "./page.ts";
import type { Stage } from "./stage.ts";

/** What stays as it is from one story to the next. */
const KEPT = ["theme", "language", "width"];

export function followSwitches(stage: Stage): void {
  const { store } = stage.window.inlay;
  for (const name of ["theme", "language"]) {
    const select = find<HTMLSelectElement>(`#wb-${name}`);
    const path = `prefs.${name}`;
    select.value = String(store.get(path));
    select.addEventListener("change", () => store.set(path, select.value));
    // The remote may have switches of its own.
    store.subscribe(path, (value) => {
      select.value = String(value);
      remember(name, String(value));
      if (stage.window !== window) window.inlay.store.set(path, value);
    });
  }

  const width = find<HTMLSelectElement>("#wb-width");
  width.addEventListener("change", () => {
    // `query` keeps the old width, since it may yet be saved to this entry of the history.
    const url = new URL(withState(location.href));
    if (width.value) url.searchParams.set("width", width.value);
    else url.searchParams.delete("width");
    location.href = url.href;
  });

  for (const link of document.querySelectorAll<HTMLAnchorElement>(".wb-stories a")) {
    link.addEventListener("click", () => {
      const url = new URL(link.href);
      for (const [name, value] of query) if (KEPT.includes(name)) url.searchParams.set(name, value);
      link.href = url.href;
    });
  }
}
