/**
 * The `<inlay-remote>` element.
 *
 *     server ──> loading ──> mounted
 *                   └──> failed <──┘
 *
 * `restart()` leads back to loading, and so do new props for a slot that has failed, and a crash
 * that is not the slot's own.
 */

import { whenParsed } from "../dom.ts";
import { type Json, parse, stringify } from "../json.ts";
import { remember } from "../navigation/originals.ts";
import { page, type Release, type Shared } from "../page.ts";
import { absorb, lookUp, releaseOf, versionFor } from "../releases.ts";
import { rejectionOf, report } from "../report.ts";
import { lazy } from "../shell.ts";
import { mismatchOf, needsKeeping, shapeOf } from "./alterations.ts";
import { bundleOf, stylesheet, THEME } from "./bundle.ts";
import { Events, labelOf } from "./events.ts";
import type { Callback, Subscription } from "./link.ts";
import { Mount, propsOf, type Served } from "./mount.ts";
import { type Claim, Tags } from "./tags.ts";
import { enqueue, HeldClicks, starting, turnOf, whenDue } from "./trigger.ts";

export type State = "server" | "loading" | "mounted" | "failed";

/** What the server sends at the end of a slot. */
export interface SlotData extends Partial<Shared> {
  /** Set if the slot holds the remote's HTML. */
  hydration?: Json;
  /** Set if it failed on the server. */
  error?: string;
  milliseconds?: number;
  /** Whether the server wrote a comment before this. See `protocol/src/markup/slot.rs`. */
  sentinel?: boolean;
  /** The path and query that it was rendered for, if the remote was told. */
  url?: string;
  tags?: Claim;
}

/** How often a slot restarts by itself. */
const RECOVERY_LIMIT = 3;

export class Slot extends HTMLElement {
  static observedAttributes = ["name", "major", "props", "data-error"];

  /** Why it last failed. */
  error: string | undefined;
  /** How long it took to render on the server, to download and to mount, in milliseconds. */
  timings: { server?: number | undefined; download?: number; mount?: number } = {};

  /** Aborts to end the current attempt, however far it has come. */
  #life: AbortController | undefined;
  /** Whether it is still waiting for the rest of what the server sends. */
  #awaited = false;
  #first: { name: string | null; props: string } | undefined;
  /** The attributes that have changed and have not been acted on. */
  readonly #changed = new Set<string>();
  /** Whether its `load` trigger has fired. It need do so only once. */
  #wasDue = false;
  #recoveries = 0;
  #mount: Mount | undefined;
  readonly #clicks = new HeldClicks(this);
  readonly #events = new Events(this);
  #fallback: Element | undefined;
  #loading: Element | undefined;

  get props(): Json {
    return parse(propsOf(this));
  }

  set props(value: unknown) {
    const rejection = rejectionOf(() => this.setAttribute("props", stringify(value)));
    if (rejection) this.setAttribute("data-error", rejection);
    else this.removeAttribute("data-error");
  }

  /** Whether its remote has a live router. */
  get hasRouter(): boolean {
    return this.#mount?.bundle.surroundings.routers?.isIn(this) ?? false;
  }

  /** Gives the page the title that its remote holds, in place of the one that the server has sent. */
  restoreTitle(): void {
    const link = this.#mount?.link;
    link?.documentTitle(link.heldTitle);
  }

  connectedCallback(): void {
    if (!this.#first) {
      // What a script set before the loader ran hides the setter.
      const early = Object.getOwnPropertyDescriptor(this, "props");
      if (early && delete (this as Partial<Slot>).props) this.props = early.value;
      this.#first = { name: this.getAttribute("name"), props: propsOf(this) };
      this.#awaited = this.hasAttribute("state");
      if (this.#awaited) remember(this);
      // Nothing more comes for a copy that Turbo or htmx has restored, or if the stream was cut.
      whenParsed(() => {
        if (!this.#awaited) return;
        if (this.getAttribute("state") === "server")
          this.#reportRestart("hydration failed: its HTML is cut short or not well nested");
        this.receive({});
      });
    }
    if (!this.#life && !this.#awaited) this.restart();
  }

  disconnectedCallback(): void {
    // A slot that is only being moved is back by then.
    queueMicrotask(() => {
      if (this.isConnected) return;
      this.#life?.abort();
      this.#life = undefined;
    });
  }

  attributeChangedCallback(name: string, before: string | null, after: string | null): void {
    if (!this.#life || before === after) return;
    const isFirst = this.#changed.size === 0;
    this.#changed.add(name);
    // A host sets these one by one, and may be the bundle that is about to be called.
    if (isFirst) queueMicrotask(() => this.#takeChanges());
  }

  /** Mounts the remote anew. */
  restart(): void {
    if (!this.isConnected) return;
    this.#clicks.stop();
    if (this.#loading) this.replaceChildren(this.#loading);
    else if (this.matches("[state=mounted],[state=failed]")) this.replaceChildren();
    this.#start();
  }

  /** Takes all that the server has sent for these props, in place of what it sent before. */
  refill(props: string, nodes: Node[]): void {
    this.#first = { name: this.getAttribute("name"), props };
    this.replaceChildren(...nodes);
  }

  /** Takes the end of what the server sends for this slot. */
  receive(data: SlotData, fallback?: Element, hasSentinel?: boolean): void {
    const { name, props } = this.#first ?? {};
    this.#awaited = false;
    this.#fallback ??= fallback;
    this.timings.server = data.milliseconds;
    absorb(data);
    const isRenamed = name !== this.getAttribute("name");
    const tags = data.tags && new Tags(this, data.tags);
    if (data.error && !isRenamed && props === propsOf(this)) {
      this.#life = new AbortController();
      this.#fail("rendering on the server", data.error, true);
    } else if (data.hydration && props && !isRenamed) {
      this.#start({
        props,
        hydration: stringify(data.hydration),
        snapshot: { ...page.store, ...data.store },
        shape: shapeOf(this),
        hasLostComments: !!data.sentinel && !hasSentinel,
        url: data.url,
        tags,
      });
    } else {
      tags?.remove();
      this.restart();
    }
  }

  /** Connects a Leptos host. Its views are live, so they replace the server's copies. */
  attach(onEvent?: Callback, fallback?: Element, loading?: Element): Subscription {
    const state = this.getAttribute("state");
    const shown = state === "failed" ? fallback : state === "loading" && loading;
    if (shown && this.matches(":empty,:has(> inlay-fallback)")) this.replaceChildren(shown);
    this.#fallback = fallback;
    this.#loading = loading;
    return this.#events.connect(onEvent);
  }

  #takeChanges(): void {
    const isRenamed = this.#changed.has("name") || this.#changed.has("major");
    this.#changed.clear();
    if (isRenamed) this.removeAttribute("version");
    if (isRenamed || this.getAttribute("state") === "failed" || this.dataset.error) this.restart();
    else this.#mount?.update();
  }

  async #start(served?: Served): Promise<void> {
    this.#life?.abort();
    this.#life = new AbortController();
    const { signal } = this.#life;
    signal.onabort = () => {
      const mount = this.#mount;
      this.#mount = undefined;
      served?.tags?.remove();
      mount?.end();
    };
    if (served) this.#clicks.start();
    else this.#enter("loading");
    const due = this.#wasDue || whenDue(this, signal);
    let phase = "loading";
    let release: Release | undefined;
    try {
      // Never at once: the host that adds a slot may not have finished with it.
      await due;
      if (signal.aborted) return;
      this.#wasDue = true;
      if (this.dataset.error) throw `wrong props: ${this.dataset.error}`;
      if (served) this.#enter("loading");
      const started = performance.now();
      release = await releaseOf(this.getAttribute("name") ?? "", versionFor(this, !!served));
      enqueue(this, signal);
      await turnOf(this);
      let bundle = await bundleOf(release);
      await turnOf(this);
      const root = this.getRootNode();
      if (root instanceof ShadowRoot)
        await Promise.all([THEME, release.sheet].map((it) => it && stylesheet(it, root)));
      const isRenderedAnew = !served || !!mismatchOf(this, served, bundle);
      const keepInput =
        needsKeeping(this, isRenderedAnew) && (await lazy().catch(() => {}))?.keepInput;
      // Another of its slots may have broken it in the meantime.
      while (bundle.broken && !signal.aborted) bundle = await bundleOf(release);
      if (signal.aborted) return;
      this.timings.download = performance.now() - started;
      this.setAttribute("version", release.version);
      this.dataset.scope = release.scope;

      phase = "mounting";
      // The stylesheet has loaded, so the copy that came with a late slot can go.
      this.querySelector(":scope > style[data-inlay]")?.remove();
      const mismatch = served && mismatchOf(this, served, bundle);
      if (mismatch) {
        this.#reportRestart(`hydration failed: ${mismatch}`);
        served.tags?.remove();
      }
      if (keepInput) keepInput(this);
      this.#mount = new Mount(bundle, this, mismatch ? undefined : served, {
        emit: (event) => this.#events.emit(event),
        fail: (phase, cause) => this.#fail(phase, cause),
        recover: (cause) => this.#recover(cause),
      });
      const hydrating = this.#mount.start();
      // Leptos sets a field's `value` in a microtask, and what was typed must come after that.
      if (hydrating || keepInput) await hydrating;
      if (signal.aborted) return;
      this.timings.mount = performance.now() - started - this.timings.download;
      this.#enter("mounted");
      for (const button of this.#clicks.stop()) button?.click();
    } catch (cause) {
      if (signal.aborted) return;
      this.#fail(phase, String(cause));
      // If its files were pruned, the answer has the page loaded anew.
      if (release && phase === "loading") lookUp(release.name, release.version).catch(() => {});
    } finally {
      starting.delete(this);
    }
  }

  /** Starts anew, and leaves the old content in view until the new is there. */
  #recover(cause: string): void {
    if (this.#recoveries++ >= RECOVERY_LIMIT) {
      this.#fail("running", cause);
    } else {
      this.#reportRestart(cause);
      this.#start();
    }
  }

  /** The shell reads the start of this, to count each failed hydration for its release. */
  #reportRestart(cause: string): void {
    report(`${labelOf(this)} restarts, since ${cause}`);
  }

  #fail(phase: string, cause: string, isFromShell?: boolean): void {
    this.#life?.abort();
    this.#clicks.stop();
    // The shell reads the start of this, to count the failure for its release.
    this.error = `${labelOf(this)} failed while ${phase}: ${cause}`;
    report(this.error, isFromShell);
    if (this.#fallback) this.replaceChildren(this.#fallback);
    else this.replaceChildren();
    this.#enter("failed");
  }

  #enter(state: State): void {
    this.setAttribute("state", state);
    this.dispatchEvent(new Event("inlay:state", { bubbles: true }));
  }
}
