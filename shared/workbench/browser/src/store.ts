/** The editors of the store's slices, which also follow what the remote writes. */

import { type JsonObject, parse, stringify } from "../../../inlay/loader/src/json.ts";
import type { Declaration } from "../../../inlay/loader/src/page.ts";
import { indented } from "./json.ts";
import { check, find, query, remember, showProblem } from "./page.ts";
import type { Stage } from "./stage.ts";

export function editStore(stage: Stage): void {
  const fields = [...document.querySelectorAll<HTMLElement>(".wb-field[data-slice]")];
  const inAddress = slicesInAddress(fields.map((field) => field.dataset.slice ?? ""));

  for (const field of fields) {
    const key = field.dataset.slice ?? "";
    const editor = find<HTMLTextAreaElement>("textarea", field);
    const value = parse<JsonObject>(editor.defaultValue);
    // As the shell, which may write any slice, and by its key, which reaches a private one too.
    const declaration: Declaration = {
      slice: key,
      version: Number(field.dataset.version),
      persist: null,
      writers: null,
      private: false,
    };
    const { shell } = stage.window.inlay._bridge;
    const slice = shell.open(stringify(declaration), "{}", undefined, false);

    // A watcher first hears the value that the page came with, which the URL need not repeat.
    let isChange = false;
    for (const name of Object.keys(value)) {
      slice.watch(name, (json) => {
        value[name] = parse(json);
        editor.value = indented(value);
        if (isChange) remember("store", stringify(Object.assign(inAddress, { [key]: value })));
        return "";
      });
    }
    isChange = true;
    find("button", field).addEventListener("click", async () => {
      const json = editor.value;
      const problem = await problemOf(key, json);
      showProblem(problem);
      if (problem) return;
      slice.replace(json);
      if (stage.slot?.getAttribute("state") === "failed") stage.slot.restart();
    });
  }
}

/** Those that the server refused are dropped with the next change. */
function slicesInAddress(keys: string[]): JsonObject {
  try {
    const slices = Object.entries(parse<JsonObject>(query.get("store") ?? "{}"));
    return Object.fromEntries(slices.filter(([key]) => keys.includes(key)));
  } catch {
    return {};
  }
}

/** What is wrong with `json` as a slice's value, or nothing. */
async function problemOf(key: string, json: string): Promise<string> {
  try {
    return await check({ store: stringify({ [key]: parse(json) }) });
  } catch (cause) {
    return `Wrong store: \`${key}\`: ${(cause as Error).message}`;
  }
}
