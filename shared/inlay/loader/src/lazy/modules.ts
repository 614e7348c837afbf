/** Tells the page's import map of the modules that a release imports, and of their hashes. */

import type { Release } from "../page.ts";

const mapped = new Set<string>();

const absolute = (url: string): string => new URL(url, import.meta.url).href;

/**
 * Each module gets a scope of its own, so two of them can mean different majors by one name, and
 * the page's own imports are left alone. `script` is the URL of this attempt at the release's script.
 */
export function addToImportMap(modules: NonNullable<Release["modules"]>, script: string): void {
  const scopes: Record<string, Record<string, string>> = {};
  const integrity: Record<string, string> = {};
  for (const module of modules) {
    const own = absolute(module.url);
    const url = script.startsWith(own) ? script : own;
    if (mapped.has(url)) continue;
    mapped.add(url);
    const imports = Object.entries(module.imports).map(([name, to]) => [name, absolute(to)]);
    scopes[url] = Object.fromEntries(imports);
    integrity[url] = module.integrity;
  }
  const text = JSON.stringify({ scopes, integrity });
  document.head.append(
    Object.assign(document.createElement("script"), { type: "importmap", text }),
  );
}
