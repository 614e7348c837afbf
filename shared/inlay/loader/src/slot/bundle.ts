/** Downloads a release's code and stylesheet, once for all its slots. */

import { navigating } from "../navigation/routers.ts";
import type { Release, Resource } from "../page.ts";
import { crashChecks, report } from "../report.ts";
import { retrying } from "../retry.ts";
import { isDroppedClosure } from "../seams.ts";
import { atShell, lazy } from "../shell.ts";
import type { Callback, Link } from "./link.ts";
import { mountServerOnly } from "./server-only.ts";
import { type Imports, Surroundings } from "./surroundings.ts";

/** The slot that a remote is being mounted in. `inlay/src/browser/loader.rs` has the other side. */
export interface MountPoint {
  element: Element;
  props: string;
  /** The JSON that goes with the server's HTML. Without it, the remote fills an empty slot. */
  hydration: string | undefined;
  link: Link;
  emit(event: string): void;
  /** Fails this slot alone. */
  fail(cause: string): void;
  /** Ends the mount. A remote with a lazy route calls it some time after `mount` has returned. */
  bind(update: Callback, unmount: Callback): void;
}

/** Gives a release whose code has been made from the dictionary, and so needs no further download. */
export type Expand = (release: Release) => Promise<Release>;

declare global {
  /** `server/primer` sets it. It resolves when bundles may be asked for. */
  var inlayPrimed: Promise<Expand | undefined> | undefined;
}

interface Glue {
  /** Starts its wasm. */
  default?(options: { module_or_path: Promise<Response> | null }): Promise<unknown>;
  mount(point: MountPoint, bundle: Bundle): void;
  // Earlier releases lack these, and so do those in JavaScript.
  adaptImports?(adapt: (imports: Imports) => Imports): void;
  inlay_current_link?(): Link | undefined;
  inlay_has_panicked?(): boolean;
}

const bundles = new Map<string, Promise<Bundle>>();
const attempts = new Map<string, number>();

/** A running instance of a release. After a crash it is never called again. */
export class Bundle {
  /** The link of each of its mounts, with how to tell that slot of a crash, and whose fault it was. */
  readonly slots = new Map<Link, (cause: string, isCulprit: boolean) => void>();
  readonly surroundings: Surroundings;
  /** Whether it takes no more mounts. */
  broken = false;
  #mounts = 0;
  /** The mount for which the loader is calling it. */
  #running: Link | undefined;

  constructor(
    readonly release: Release,
    /** The URL that its server functions are under, which is also what tells releases apart. */
    readonly calls: string,
    private readonly glue: Glue,
    private readonly glueUrl: string,
  ) {
    this.surroundings = new Surroundings(release, calls, () => {
      const links = [...this.slots.keys()];
      return glue.inlay_current_link?.() ?? links.find((it) => it.isPrimary) ?? links[0];
    });
    glue.adaptImports?.((imports) => this.surroundings.adapt(imports));
  }

  mount(point: MountPoint): void {
    crashChecks.add(this.#checkForCrash);
    this.#mounts++;
    this.run(point.link, () => this.glue.mount(point, this));
  }

  /** Calls into it on behalf of one mount. */
  run(link: Link, call: () => unknown): void {
    const outer = this.#running;
    this.#running = link;
    try {
      call();
    } catch (error) {
      this.#checkForCrash(error);
      throw error;
    } finally {
      this.#running = outer;
    }
  }

  /** Ends a mount. */
  leave(link: Link): void {
    this.slots.delete(link);
    // Its statics may still point at what has been cleared, so the next mount gets a new instance.
    if (!this.slots.size && this.surroundings.clear()) this.#retire();
  }

  panic(message: string): void {
    // Only the first crash counts: the rest follow from it.
    if (!crashChecks.delete(this.#checkForCrash)) return;
    this.#retire();
    const { name, version } = this.release;
    if (!this.slots.size) report(`\`${name}\` ${version} crashed with no slot: ${message}`);
    const culprit = this.#culprit();
    for (const [link, onCrash] of [...this.slots]) onCrash(message, link === culprit);
  }

  /** The mount whose code was running. A timer that has outlived its mount belongs to none. */
  #culprit(): Link | undefined {
    const links = [...this.slots.keys()];
    let owner = this.#running ?? (this.#mounts === 1 ? links[0] : undefined);
    try {
      owner ??= this.glue.inlay_current_link?.();
    } catch {
      // It may be too broken to say.
    }
    const slot = (globalThis.event?.target as Element | undefined)?.closest?.("inlay-remote");
    return owner ?? links.find((it) => it.slot === slot);
  }

  readonly #checkForCrash = (error: unknown): void => {
    const { wasm } = this.release;
    if (!wasm) return;
    if (this.glue.inlay_has_panicked?.()) this.panic("a panic: see its own hook");
    // A trap or an exception that starts in its code leaves its state half changed.
    const origin = /(blob:)?https?:\S+/.exec((error as Error | undefined)?.stack ?? "")?.[0];
    const isOwn = [this.glueUrl, absolute(wasm)].some((url) => origin?.startsWith(`${url}:`));
    if (isOwn && !isDroppedClosure(error)) this.panic(`${error}`);
  };

  #retire(): void {
    if (!this.broken) bundles.delete(this.calls);
    this.broken = true;
  }
}

export function bundleOf(release: Release): Promise<Bundle> {
  const key = atShell(release.calls);
  const found =
    bundles.get(key) ?? retrying(release.name, (isRetry) => download(release, key, isRetry));
  bundles.set(key, found);
  found.catch(() => bundles.delete(key));
  return found;
}

async function download(original: Release, calls: string, isRetry: boolean): Promise<Bundle> {
  if (original.serverOnly) {
    if (original.sheet) await stylesheet(original.sheet);
    return new Bundle(original, calls, { mount: mountServerOnly }, "");
  }
  const expand = await globalThis.inlayPrimed;
  const release = expand && !isRetry ? await expand(original) : original;
  const { script, wasm, sheet, modules = [] } = release;
  // A module that has failed or panicked stays so under its URL, so each attempt gets its own.
  // So does each release: two may have the same glue, and an instance of it holds one bundle.
  const attempt = attempts.get(script.url) ?? 0;
  attempts.set(script.url, attempt + 1);
  const url = absolute(script) + (attempt ? `?attempt=${attempt}` : "");

  const bytes = wasm && checked(wasm);
  // Other modules cannot change their URLs, so they are asked for as modules only once they are in
  // the cache. `import()` takes no integrity, but it uses the modules that the links have checked.
  const cached = modules.map(async (it) => (await checked(it)).blob());
  // A remote in JavaScript may have a router. If `lazy.js` is lost, the rest of the remote still works.
  const urls = [script, ...modules].map(absolute);
  const routed =
    wasm ||
    lazy()
      .then((it) => it.followRouters(release.name, urls, navigating))
      .catch(report);
  const code = Promise.all([...cached, routed])
    .then(() =>
      Promise.all([...modules, { ...script, url }].map((it) => link("modulepreload", it))),
    )
    .then((): Promise<Glue> => import(/* webpackIgnore: true */ /* @vite-ignore */ url));
  const [glue] = await Promise.all([code, bytes, sheet && stylesheet(sheet)]);
  const bundle = new Bundle(release, calls, glue, url);
  await glue.default?.({ module_or_path: bytes });
  await bundle.surroundings.prepare();
  return bundle;
}

function checked(resource: Resource): Promise<Response> {
  const url = absolute(resource);
  // As the page's preload asks for it, or WebKit would download it again.
  const own =
    url.startsWith(`${location.origin}/`) && ({ mode: "no-cors", credentials: "include" } as const);
  return fetch(url, { ...own, integrity: resource.integrity }).catch(() =>
    Promise.reject(unusable(resource)),
  );
}

/** A shadow tree sees none of the document's sheets. */
export async function stylesheet(
  sheet: Resource,
  root: Document | ShadowRoot = document,
): Promise<void> {
  const count = (): number =>
    [...root.styleSheets].filter(({ href }) => href === absolute(sheet)).length;
  if (count()) return;
  const own = await link("stylesheet", sheet, root instanceof ShadowRoot ? root : undefined);
  // The page's link was still on its way, and has the right place among the other sheets.
  if (count() > 1) own.remove();
}

export const THEME = { url: "theme.css", integrity: "" };

function link(
  rel: string,
  resource: Resource,
  parent: ParentNode = document.head,
): Promise<Element> {
  const element = document.createElement("link");
  return new Promise((resolve, reject) => {
    const onload = (): void => resolve(element);
    const onerror = (): void => {
      // If it has rules, then only a sheet that it imports from another host has failed.
      if (hasRules(element)) onload();
      else {
        element.remove();
        reject(unusable(resource));
      }
    };
    const { integrity } = resource;
    parent.append(
      Object.assign(element, {
        rel,
        integrity,
        href: absolute(resource),
        crossOrigin: "",
        nonce: document.querySelector<HTMLElement>("script[nonce]")?.nonce ?? "",
        onload,
        onerror,
      }),
    );
  });
}

function hasRules({ sheet }: HTMLLinkElement): unknown {
  try {
    return sheet?.cssRules[0];
  } catch {
    // A browser may hide the rules of a sheet that has failed.
    return 0;
  }
}

const absolute = ({ url }: Resource): string => atShell(url);

const unusable = ({ url }: Resource): string => `${url} did not arrive, or does not match its hash`;
