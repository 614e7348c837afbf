/** Downloads a release's code and stylesheet, once for all its slots. */

import type { Callback, Link } from "./link.ts";
import { atShell, lazy, type Release, type Resource } from "./page.ts";

/** The slot that a remote is being mounted in. `inlay/src/browser/loader.rs` has the other side. */
export interface Host {
  element: Element;
  props: string;
  /** The JSON that goes with the server's HTML. Without it, the remote fills an empty slot. */
  hydration: string | undefined;
  link: Link;
  emit(event: string): void;
  /** Fails this slot alone. */
  fail(cause: string): void;
  bind(update: Callback, unmount: Callback): void;
}

declare global {
  /** Resolves when the browser has the dictionary, or has waited enough. `server/src/assets/delta.rs` sets it. */
  var inlayPrimed: Promise<unknown> | undefined;
}

interface Glue {
  default(options: { module_or_path: Promise<Response> | null }): Promise<unknown>;
  mount(host: Host, bundle: Bundle): void;
}

const bundles = new Map<string, Promise<Bundle>>();
const attempts = new Map<string, number>();

/** A running instance of a release. After a panic it is never called again. */
export class Bundle {
  /** How to tell each of its slots of a panic. */
  readonly slots = new Set<(cause: string) => void>();
  broken = false;

  constructor(
    /** The URL that its server functions are under, which is also what tells releases apart. */
    readonly calls: string,
    private readonly glue: Glue,
  ) {}

  mount(host: Host): void {
    this.glue.mount(host, this);
  }

  panic(message: string): void {
    if (this.broken) return;
    this.broken = true;
    bundles.delete(this.calls);
    for (const fail of [...this.slots]) fail(message);
  }
}

export function bundleOf(release: Release): Promise<Bundle> {
  const key = atShell(release.calls);
  const found = bundles.get(key) ?? download(release, key);
  bundles.set(key, found);
  found.catch(() => bundles.delete(key));
  return found;
}

async function download({ script, wasm, sheet, modules }: Release, calls: string): Promise<Bundle> {
  // A module that has failed or panicked stays so under its URL, so each attempt gets its own.
  // So does each release: two may have the same glue, and an instance of it holds one bundle.
  const attempt = attempts.get(script.url) ?? 0;
  attempts.set(script.url, attempt + 1);
  const url = absolute(script) + (attempt ? `?attempt=${attempt}` : "");
  if (modules) (await lazy()).addToImportMap(modules, url);
  await globalThis.inlayPrimed;

  const bytes =
    wasm &&
    fetch(absolute(wasm), { integrity: wasm.integrity }).catch(() =>
      Promise.reject(unusable(wasm)),
    );
  // `import()` takes no integrity, but it uses the module that the link has checked.
  const code = link("modulepreload", { ...script, url }).then(
    (): Promise<Glue> => import(/* webpackIgnore: true */ /* @vite-ignore */ url),
  );
  const [glue] = await Promise.all([code, bytes, sheet && stylesheet(sheet)]);
  await glue.default({ module_or_path: bytes });
  return new Bundle(calls, glue);
}

export async function stylesheet(sheet: Resource): Promise<void> {
  const url = absolute(sheet);
  if (![...document.styleSheets].some(({ href }) => href === url)) await link("stylesheet", sheet);
}

function link(rel: string, resource: Resource): Promise<unknown> {
  const element = document.createElement("link");
  return new Promise((onload, reject) => {
    const onerror = (): void => {
      element.remove();
      reject(unusable(resource));
    };
    const { integrity } = resource;
    document.head.append(
      Object.assign(element, {
        rel,
        integrity,
        href: absolute(resource),
        crossOrigin: "",
        onload,
        onerror,
      }),
    );
  });
}

const absolute = ({ url }: Resource): string => atShell(url);

const unusable = ({ url }: Resource): string => `${url} did not arrive, or does not match its hash`;
