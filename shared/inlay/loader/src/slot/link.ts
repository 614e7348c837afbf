import { type JsonObject, parse, stringify } from "../json.ts";
import type { Declaration, Snapshot } from "../page.ts";
import { rejectionOf, report } from "../report.ts";
import { type Callback, Replica } from "../store/replica.ts";
import { keyOf, slice } from "../store/slice.ts";
import type { Tags } from "./tags.ts";

export type { Callback };

export interface Subscription {
  close(): void;
}

const MESSAGE = "inlay:message:";

export function broadcast(name: string, json: string): void {
  document.dispatchEvent(new CustomEvent(MESSAGE + name, { detail: parse(json) }));
}

/** One reactive root's access to the store and to messages. Closing it frees all that it holds. */
export class Link {
  readonly #closed = new AbortController();
  readonly #replicas: Replica[] = [];
  /** The server's tags, until they have been hydrated. */
  tags: Tags | undefined;
  /** The path and query that the server rendered it for, if it was told. */
  url: string | undefined;
  /** The title that the remote holds through leptos_meta. */
  heldTitle = "";

  constructor(
    private readonly remote: string | undefined,
    private readonly snapshot: Snapshot,
    /** The shell has none. */
    readonly slot?: Element,
  ) {}

  get isPrimary(): boolean {
    return this.slot?.hasAttribute("primary") ?? true;
  }

  open(json: string, defaults: string, upgrade: Callback | undefined, hydrating: boolean): Replica {
    const { remote } = this;
    const declaration = parse<Declaration>(json);
    const key = keyOf(declaration, remote);
    const knows = { remote, declaration, defaults: parse<JsonObject>(defaults), upgrade };
    const replica = new Replica(slice(key), knows, hydrating ? this.snapshot[key] : undefined);
    this.#replicas.push(replica);
    if (this.#closed.signal.aborted) replica.close();
    if (!hydrating) replica.follow();
    // A shell's hydration is over by then. A slot calls `catchUp` when its remote's is.
    else if (!this.slot) queueMicrotask(() => replica.follow());
    return replica;
  }

  /** Moves from the values that the server rendered to the live ones. */
  catchUp(): void {
    this.tags = undefined;
    for (const replica of this.#replicas) replica.follow();
  }

  listen(name: string, onMessage: Callback): Subscription {
    const listener = (event: Event): void => {
      const rejection = rejectionOf(() =>
        onMessage(stringify((event as CustomEvent).detail ?? null)),
      );
      if (rejection)
        report(
          `\`${this.remote ?? "the shell"}\` cannot read the message \`${name}\`: ${rejection}`,
        );
    };
    document.addEventListener(MESSAGE + name, listener, { signal: this.#closed.signal });
    return { close: () => document.removeEventListener(MESSAGE + name, listener) };
  }

  title(text: string): void {
    if (this.isPrimary && !this.#closed.signal.aborted) document.title = text;
  }

  /** Takes a write to `document.title`. leptos_meta writes an empty one when it has none left. */
  documentTitle(text: string): void {
    this.heldTitle = text;
    if (text) this.title(text);
  }

  /** What leptos_meta is to take for `<head>`, as it looks for the tags to hydrate. */
  headToHydrate(): { firstChild: Node } | undefined {
    return this.tags && { firstChild: this.tags.marker() };
  }

  close(): void {
    this.#closed.abort();
    for (const replica of this.#replicas.splice(0)) replica.close();
  }
}
