import { isObject, type Json, type JsonObject, member, parse, stringify } from "./json.ts";
import { refusal, report } from "./report.ts";
import { type Place, read, write } from "./storage.ts";

/** The arguments of `#[slice(…)]`. */
export interface Declaration {
  slice: string;
  version: number;
  persist: Place | null;
  writers: string[] | null;
  private: boolean;
}

/** A slice's fields, with the version that wrote them. */
export interface Versioned {
  version: number;
  value: JsonObject;
}

export type Snapshot = Record<string, Versioned>;

/** Hears that a field may have changed, and returns why it refuses the new value. */
export type Watcher = () => string | undefined;

/** How often a slice's writes may cause each other before the page gets a turn. */
const LOOP_LIMIT = 200;

const slices = new Map<string, Slice>();
const tabs = new BroadcastChannel("inlay");
const nextTask = new MessageChannel();

/** The rounds of writes that each slice has had in this task. */
const rounds = new Map<Slice, number>();
nextTask.port1.onmessage = () => rounds.clear();

export function slice(key: string): Slice {
  const found = slices.get(key) ?? new Slice(key);
  slices.set(key, found);
  return found;
}

/** The slices that are not private. */
export const sharedSlices = (): Slice[] =>
  [...slices.values()].filter(({ key }) => !key.includes("."));

/** Reads storage again, when a server or a tab may have written it unheard. */
export function reloadSlices(): void {
  for (const each of slices.values()) each.reload();
}

tabs.onmessage = ({ data: [key, text] }: MessageEvent<[string, string]>) =>
  slices.get(key)?.adopt(text);
addEventListener("pageshow", (event) => event.persisted && reloadSlices());

/**
 * One slice of the store. A field's value is what was written or persisted, else what the server
 * sent, else its default. Values are never changed in place, so identity shows what changed.
 */
export class Slice {
  declaration: Declaration | undefined;
  own: Versioned = { version: 0, value: {} };
  readonly watchers = new Set<Watcher>();
  #served: JsonObject = {};
  #defaults: JsonObject = {};
  /** What storage holds and this page could not read, until a copy of it has been kept. */
  #unread: string | undefined;
  #saving = false;
  #depth = 0;

  constructor(readonly key: string) {}

  get value(): JsonObject {
    return { ...this.#defaults, ...this.#served, ...this.own.value };
  }

  field(name: string): Json | undefined {
    const layer = [this.own.value, this.#served].find((each) => Object.hasOwn(each, name));
    return member(layer ?? this.#defaults, name);
  }

  /** Takes the slice's rules from a release. The newest version's rules win. */
  declare(declaration: Declaration, defaults: JsonObject): void {
    const known = this.declaration;
    if (!known || declaration.version > known.version) this.declaration = declaration;
    this.#defaults = { ...defaults, ...this.#defaults };
    // Until now there was no telling that scripts may not write it.
    if (!known && declaration.writers) this.own = { version: 0, value: {} };
    if (!known) this.reload();
    this.notify();
  }

  serve(fields: JsonObject): void {
    this.#served = { ...this.#served, ...fields };
    this.notify();
  }

  /** Sets fields, and returns why a watcher refuses them. */
  write(fields: JsonObject, version: number): string | undefined {
    // A burst of writes from one function is one round. An effect's answer comes in the next.
    const round = (rounds.get(this) ?? 0) + (this.#saving ? 0 : 1);
    if (rounds.size === 0) nextTask.port2.postMessage(0);
    rounds.set(this, round);
    if (Math.max(round, this.#depth) > LOOP_LIMIT) {
      report(
        `an update loop on the slice \`${this.key}\` was stopped: do not write it in answer to its own change`,
      );
      return undefined;
    }
    return this.replace({
      version: this.own.version || version,
      value: { ...this.own.value, ...fields },
    });
  }

  replace(own: Versioned): string | undefined {
    this.own = own;
    if (!this.#saving) queueMicrotask(() => this.#save());
    this.#saving = true;
    return this.notify();
  }

  /** Tells every watcher, and returns the first refusal. */
  notify(): string | undefined {
    this.#depth++;
    const refusals = [...this.watchers].map((each) =>
      this.watchers.has(each) ? each() : undefined,
    );
    this.#depth--;
    return refusals.find(Boolean);
  }

  /** Reports a stored value that cannot be used, and sees that no write destroys it. */
  unreadable(cause: string, text: string = stringify(this.own)): void {
    this.#unread ??= text;
    report(`the slice \`${this.key}\` holds a value that cannot be read, and is ignored: ${cause}`);
  }

  reload(): void {
    const place = this.declaration?.persist;
    if (!place) return;
    try {
      const text = read(place, this.key);
      if (text !== null && !this.#saving) this.adopt(text);
    } catch (cause) {
      report(`cannot read the slice \`${this.key}\` from ${place} storage: ${cause}`);
    }
  }

  /** Takes what storage or another tab holds. */
  adopt(text: string): void {
    let found: Partial<Versioned> | undefined;
    try {
      found = parse(text);
    } catch {}
    if (typeof found?.version !== "number" || !isObject(found.value)) {
      if (text !== this.#unread) this.unreadable("it is not a stored slice", text);
      return;
    }
    // Keep the identity of fields that did not change, so that nothing reruns for them.
    const fields = Object.entries(found.value).map(([name, value]) => {
      const current = this.field(name);
      return [
        name,
        current !== undefined && stringify(current) === stringify(value) ? current : value,
      ];
    });
    this.own = { version: found.version, value: Object.fromEntries(fields) };
    const refused = this.notify();
    if (refused) this.unreadable(refused);
  }

  #save(): void {
    this.#saving = false;
    const place = this.declaration?.persist;
    if (!place) return;
    // A migration needs every field. One that the server decides, as the language, stays its own.
    const defaults = Object.entries(this.#defaults).filter(
      ([name]) => !Object.hasOwn(this.#served, name),
    );
    const text = stringify({
      ...this.own,
      value: { ...Object.fromEntries(defaults), ...this.own.value },
    });
    try {
      if (this.#unread !== undefined) {
        write("local", `${this.key}.unreadable`, this.#unread);
        report(`what could not be read is kept in localStorage, as inlay.${this.key}.unreadable`);
        this.#unread = undefined;
      }
      write(place, this.key, text);
    } catch (cause) {
      report(
        `cannot save the slice \`${this.key}\` to ${place} storage, so it lasts only for this page: ${cause}`,
      );
    }
    if (place !== "session") tabs.postMessage([this.key, text]);
  }
}

/** Makes a watcher that calls `onChange` when `read` gives another value than `seen`. */
export function watcher(
  seen: Json | undefined,
  read: () => Json | undefined,
  onChange: (value: Json) => unknown,
): Watcher {
  return () => {
    const value = read();
    if (value === undefined || Object.is(value, seen)) return undefined;
    seen = value;
    return refusal(() => onChange(value));
  };
}
