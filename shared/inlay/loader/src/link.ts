import { type Json, type JsonObject, member, parse, stringify } from "./json.ts";
import { merge } from "./merge.ts";
import { refusal, report } from "./report.ts";
import {
  type Declaration,
  type Snapshot,
  slice,
  type Versioned,
  type Watcher,
  watcher,
} from "./slice.ts";

/** A call into a bundle. It takes JSON, and gives JSON or throws the cause as a string. */
export type Callback = (json: string) => string;

export interface Subscription {
  close(): void;
}

interface SliceLink extends Subscription {
  watch(field: string, onChange: Callback): void;
  write(field: string, before: string, after: string): void;
  replace(value: string): void;
}

const MESSAGE = "inlay:message:";

export function broadcast(name: string, json: string): void {
  document.dispatchEvent(new CustomEvent(MESSAGE + name, { detail: parse(json) }));
}

/** A slice's key in the store, as `remote` sees it. The shell has no name. */
export const keyOf = (declaration: Declaration, remote?: string): string =>
  (declaration.private ? `${remote ?? "_"}.` : "") + declaration.slice;

// Every bundle that hears of a write is given the same text.
let latest: [Json, string] = [null, "null"];
function textOf(value: Json): string {
  if (!Object.is(latest[0], value)) latest = [value, stringify(value)];
  return latest[1];
}

/** One reactive root's access to the store and to messages. Closing it frees all that it holds. */
export class Link {
  readonly #closed = new AbortController();
  /** Starts the watchers that were held back, so that hydration saw only the server's values. */
  #held: (() => void)[] = [];

  constructor(
    private readonly remote: string | undefined,
    private readonly snapshot: Snapshot,
    private readonly isPrimary: () => boolean,
  ) {}

  open(
    json: string,
    defaultsJson: string,
    upgrade: Callback | undefined,
    hydrating: boolean,
  ): SliceLink {
    const declaration = parse<Declaration>(json);
    const { version, writers } = declaration;
    const target = slice(keyOf(declaration, this.remote));
    const defaults = parse<JsonObject>(defaultsJson);
    const own = new AbortController();
    const closed = AbortSignal.any([own.signal, this.#closed.signal]);

    const upgraded = (old: Versioned, onFailure?: (cause: string) => void): Versioned => {
      if (old.version === 0 || old.version >= version) return old;
      let value = upgrade ? {} : old.value;
      const refused = upgrade && refusal(() => (value = parse(upgrade(stringify(old)))));
      if (refused) onFailure?.(`migrating from version ${old.version}: ${refused}`);
      return { version, value };
    };
    const watch = (each: Watcher): void => {
      if (closed.aborted) return;
      target.watchers.add(each);
      closed.addEventListener("abort", () => target.watchers.delete(each));
      const refused = each();
      if (refused) target.unreadable(refused);
    };
    const write = (fields: JsonObject): void => {
      if (this.#closed.signal.aborted) return;
      const refused =
        this.remote && writers && !writers.includes(this.remote)
          ? `add \`${this.remote}\` to its \`writers\``
          : target.write(fields, version);
      if (refused) report(`writing the slice \`${target.key}\`: ${refused}`);
    };

    target.declare(declaration, defaults);
    // First among this bundle's watchers, since an older bundle or tab may write at any time.
    watch(() => {
      const next = upgraded(target.own, (cause) => target.unreadable(cause));
      if (next !== target.own) target.replace(next);
      return undefined;
    });
    const served = hydrating ? this.snapshot[target.key] : undefined;
    const rendered = served && upgraded(served).value;

    return {
      watch: (field, onChange) => {
        const apply = (value: Json): void => {
          const refused = refusal(() => onChange(textOf(value)));
          if (refused) throw `in \`${field}\`: ${refused}`;
        };
        const first = member(rendered, field);
        if (first !== undefined) refusal(() => apply(first));
        const same =
          first !== undefined && stringify(first) === stringify(target.field(field) ?? null);
        const live = watcher(
          same ? target.field(field) : undefined,
          () => target.field(field),
          apply,
        );
        if (!hydrating) watch(live);
        else if (this.#held.push(() => watch(live)) === 1) queueMicrotask(() => this.catchUp());
      },
      write: (field, before, after) => {
        if (before !== after)
          write({ [field]: merge(target.field(field), parse(before), parse(after)) });
      },
      replace: (value) => write(parse(value)),
      close: () => own.abort(),
    };
  }

  /** Moves from the values that the server rendered to the live ones. */
  catchUp(): void {
    for (const start of this.#held.splice(0)) start();
  }

  listen(name: string, onMessage: Callback): Subscription {
    const listener = (event: Event): void => {
      const refused = refusal(() => onMessage(stringify((event as CustomEvent).detail)));
      if (refused)
        report(`\`${this.remote ?? "the shell"}\` cannot read the message \`${name}\`: ${refused}`);
    };
    document.addEventListener(MESSAGE + name, listener, { signal: this.#closed.signal });
    return { close: () => document.removeEventListener(MESSAGE + name, listener) };
  }

  title(text: string): void {
    if (this.isPrimary()) document.title = text;
  }

  close(): void {
    this.#closed.abort();
  }
}
