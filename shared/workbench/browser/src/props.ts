/** The controls that change the props in place. */

import { isObject, type Json, parse, stringify } from "../../../inlay/loader/src/json.ts";
import type { Slot } from "../../../inlay/loader/src/slot/element.ts";
import { check, find, remember, showProblem } from "./page.ts";

export function controlProps(slot: Slot): void {
  for (const field of document.querySelectorAll<HTMLElement>(".wb-field[data-prop]")) {
    const name = field.dataset.prop ?? "";
    const input = find<HTMLInputElement>("[data-kind]", field);
    const isSet = field.querySelector<HTMLInputElement>("[data-set]");
    field.addEventListener("input", async () => {
      input.disabled = isSet?.checked === false;
      let value: Json;
      try {
        value = input.disabled ? null : read(input);
      } catch (cause) {
        return showProblem(`Wrong props: \`${name}\`: ${(cause as Error).message}`);
      }
      showProblem("");
      const { props } = slot;
      const next = stringify({ ...(isObject(props) && props), [name]: value });
      slot.setAttribute("props", next);
      remember("props", next);
      // The remote says nothing of a field that it does not know.
      const problem = await check({ props: next }).catch(() => "");
      if (problem && slot.getAttribute("props") === next) showProblem(problem);
    });
  }
}

/** The value of an input, a select or a text area. */
function read(input: HTMLInputElement): Json {
  switch (input.dataset.kind) {
    case "text":
      return input.value;
    case "boolean":
      return input.checked;
    case "number":
      if (!input.validity.valid) throw new Error(input.validationMessage);
      // A `number` would round a 64-bit integer.
      return /^-?\d+$/.test(input.value) ? BigInt(input.value) : input.valueAsNumber;
    default:
      return parse(input.value);
  }
}
