/** Checks a value against a JSON Schema. `javascript/schema.rs` refuses any keyword that is not here. */

import { isObject, type Json, member, stringify } from "../../../inlay/loader/src/json.ts";

export type Schema = boolean | Keywords;

export interface Keywords {
  $ref?: string;
  $defs?: Record<string, Schema>;
  type?: string | string[];
  const?: Json;
  enum?: Json[];
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  prefixItems?: Schema[];
  items?: Schema;
  minItems?: number;
  maxItems?: number;
  uniqueItems?: boolean;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema;
}

/** The field that does not fit, and why. */
type Fault = [path: string[], cause: string];

/** Why `value` does not fit `schema`, which is `root` or a part of it. */
export function misfit(value: Json, root: Schema, schema: Schema = root): string | undefined {
  const [fault] = faults(value, schema, root, []);
  return fault && (fault[0].length ? `field \`${fault[0].join(".")}\`: ${fault[1]}` : fault[1]);
}

function* faults(value: Json, schema: Schema, root: Schema, path: string[]): Generator<Fault> {
  if (schema === false) yield [path, "it is not expected"];
  if (typeof schema === "boolean") return;
  for (const cause of causes(value, schema)) yield [path, cause];

  const { $ref, allOf = [], anyOf, oneOf, properties = {} } = schema;
  if ($ref) yield* faults(value, follow($ref, root), root, path);
  for (const each of allOf) yield* faults(value, each, root, path);
  for (const choices of [anyOf, oneOf]) {
    if (!choices) continue;
    const found = choices.flatMap((each): Fault[] => {
      const [first] = faults(value, each, root, path);
      return first ? [first] : [];
    });
    const fitting = choices.length - found.length;
    // The choice that got furthest is most likely the one that was meant.
    const [deepest] = found.sort(([a], [b]) => b.length - a.length);
    if (fitting === 0) yield deepest ?? [path, "it is not expected"];
    if (fitting > 1 && choices === oneOf) yield [path, "it fits more than one of `oneOf`"];
  }

  if (Array.isArray(value)) {
    for (const [at, item] of value.entries())
      yield* faults(item, schema.prefixItems?.[at] ?? schema.items ?? true, root, [
        ...path,
        `${at}`,
      ]);
  } else if (isObject(value)) {
    for (const [key, item] of Object.entries(value)) {
      const inner = Object.hasOwn(properties, key) ? properties[key] : schema.additionalProperties;
      yield* faults(item, inner ?? true, root, [...path, key]);
    }
    for (const key of schema.required ?? [])
      if (!Object.hasOwn(value, key)) yield [[...path, key], "it is missing"];
  }
}

/** What is wrong with the value itself, whatever it holds. */
function* causes(value: Json, schema: Keywords): Generator<string> {
  const types = [schema.type ?? []].flat();
  const is = typesOf(value);
  if (types.length && !types.some((type) => is.includes(type)))
    yield `expected ${types.join(" or ")}, found ${is[0]}`;
  const choices = "const" in schema ? [schema.const] : schema.enum;
  if (choices?.every((each) => canonical(each) !== canonical(value)))
    yield `expected ${choices.map(stringify).join(" or ")}`;

  if (typeof value === "number" || typeof value === "bigint") {
    const { exclusiveMinimum: above = -Infinity, exclusiveMaximum: below = Infinity } = schema;
    yield* outside(value, schema.minimum, schema.maximum, "");
    if (value <= above) yield `expected more than ${above}`;
    if (value >= below) yield `expected less than ${below}`;
  } else if (typeof value === "string") {
    yield* outside([...value].length, schema.minLength, schema.maxLength, " characters");
    if (schema.pattern && !new RegExp(schema.pattern, "u").test(value))
      yield `expected text that matches ${schema.pattern}`;
  } else if (Array.isArray(value)) {
    yield* outside(value.length, schema.minItems, schema.maxItems, " items");
    if (schema.uniqueItems && new Set(value.map(canonical)).size < value.length)
      yield "expected no item twice";
  }
}

function* outside(
  size: number | bigint,
  least: number | undefined,
  most: number | undefined,
  unit: string,
): Generator<string> {
  if (size < (least ?? -Infinity)) yield `expected at least ${least}${unit}`;
  if (size > (most ?? Infinity)) yield `expected at most ${most}${unit}`;
}

function typesOf(value: Json): string[] {
  if (typeof value === "bigint" || Number.isInteger(value)) return ["integer", "number"];
  return [value === null ? "null" : Array.isArray(value) ? "array" : typeof value];
}

/** Text that is the same for equal values, whatever the order of their keys. */
function canonical(value: Json | undefined): string {
  if (typeof value !== "object" || value === null) return stringify(value);
  const members = Object.entries(value).map(([key, item]) => stringify(key) + canonical(item));
  return `${typesOf(value)}(${members.sort()})`;
}

function follow(reference: string, root: Schema): Schema {
  const keys = decodeURIComponent(reference).split("/").slice(1);
  const plain = keys.map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  return plain.reduce<Json | undefined>(member, root as Json) as Schema;
}
