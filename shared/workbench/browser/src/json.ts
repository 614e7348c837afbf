import type { Json } from "../../../inlay/loader/src/json.ts";

/** JSON for a person to read, with 64-bit integers whole. */
export const indented = (value: Json | undefined): string =>
  JSON.stringify(
    value,
    (_, item) => (typeof item === "bigint" ? JSON.rawJSON(`${item}`) : item),
    2,
  );
