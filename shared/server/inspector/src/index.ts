/** A development shell's script: live reload, and a panel with the page's slots and store. */

import type { Slot } from "../../../inlay/loader/src/slot/element.ts";
import type * as store from "../../../inlay/loader/src/store/paths.ts";
import { indented } from "../../../workbench/browser/src/json.ts";
import { isOutdated } from "../../../workbench/browser/src/outdated.ts";
import { reloadOnChange } from "../../../workbench/browser/src/reload.ts";
import { STYLE } from "./style.ts";

declare const inlay: { store: typeof store };

/** Neither a slot's removal nor a slice's first use is announced, so the panel looks again. */
const REFRESH_INTERVAL = 250;
const COLUMNS = ["Slot", "Version", "State", "Server", "Download", "Mount"];

function element(tag: string, children: (Node | string)[] = [], className = ""): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function rows(slot: Slot): HTMLElement {
  const [name = "", version = "", state = ""] = ["name", "version", "state"].map(
    (attribute) => slot.getAttribute(attribute) ?? "",
  );
  const { server, download, mount } = slot.timings;
  const times = [server, download, mount].map((time) =>
    element("td", [time === undefined ? "–" : `${time.toFixed(1)} ms`]),
  );
  const cells = [element("th", [name]), element("td", [version]), element("td", [state], state)];
  const body = element("tbody", [element("tr", [...cells, ...times])]);
  for (const [kind, text] of Object.entries({ reuse: slot.dataset.reuse, error: slot.error })) {
    const note = Object.assign(element("td", [text ?? ""], kind), { colSpan: COLUMNS.length });
    if (text) body.append(element("tr", [note]));
  }
  return body;
}

/** Leaves what has not changed alone, so that its text can be selected. */
function update(shown: HTMLElement, children: (Node | string)[]): void {
  const next = element(shown.localName, children);
  if (next.innerHTML !== shown.innerHTML) shown.replaceChildren(...next.childNodes);
}

const [summary, table, values] = [element("summary"), element("table"), element("pre")];
const content = element("section", [table, element("h2", ["Store"]), values]);
const panel = element("details", [summary, content]) as HTMLDetailsElement;

function refresh(): void {
  const slots = [...document.querySelectorAll<Slot>("inlay-remote:defined")];
  const failed = slots.filter((slot) => slot.getAttribute("state") === "failed").length;
  const faults = [failed && ` · ${failed} failed`, isOutdated() && " · out of date"].filter(
    Boolean,
  );
  update(summary, ["Inlay", faults.length ? element("span", [faults.join("")], "failed") : ""]);
  if (!panel.open) return;
  const headings = COLUMNS.map((column) => element("th", [column]));
  update(table, [element("thead", [element("tr", headings)]), ...slots.map(rows)]);
  update(values, [indented(inlay.store.get())]);
}

reloadOnChange();
const host = document.createElement("inlay-inspector");
host.attachShadow({ mode: "open" }).append(element("style", [STYLE]), panel);
// Beside `<body>`, whose content belongs to navigation and to hydration.
document.documentElement.append(host);
panel.open = sessionStorage.getItem("inlay-inspector") === "true";
panel.addEventListener("toggle", () => {
  sessionStorage.setItem("inlay-inspector", `${panel.open}`);
  refresh();
});
setInterval(refresh, REFRESH_INTERVAL);
refresh();
