/** What the server has said of this page. `protocol/src/markup` writes it. */

import { type JsonObject, parse } from "./json.ts";
import { keyOf } from "./link.ts";
import { type Declaration, type Snapshot, slice } from "./slice.ts";

export interface Resource {
  url: string;
  integrity: string;
}

/** What the browser needs of a release. */
export interface Release {
  name: string;
  version: string;
  scope: string;
  script: Resource;
  wasm: Resource;
  sheet: Resource | null;
  slices: [Declaration, JsonObject][];
}

/** Releases and store values, which come with the page or with a slot that is sent later. */
export interface Shared {
  releases: Release[];
  store: Snapshot;
}

export interface PageData extends Shared {
  revision: number;
  /** Changes with the shell's own `<head>`. Absent if the loader is to leave navigation alone. */
  frame?: string;
}

const releases = new Map<string, Promise<Release>>();
const block = document.getElementById("inlay-page")?.textContent;

export const page: Partial<PageData> = block ? parse<PageData>(block) : {};

export function absorb({ releases: known = [], store = {} }: Partial<Shared>): void {
  for (const [key, { value, version }] of Object.entries(store)) slice(key).serve(value, version);
  for (const release of known) {
    releases.set(release.name, Promise.resolve(release));
    for (const [declaration, defaults] of release.slices) {
      slice(keyOf(declaration, release.name)).declare(declaration, defaults);
    }
  }
}

/** The release of a remote in this page's revision. */
export function releaseOf(name: string): Promise<Release> {
  const found = releases.get(name) ?? lookUp(name);
  releases.set(name, found);
  found.catch(() => releases.delete(name));
  return found;
}

async function lookUp(name: string): Promise<Release> {
  const url = new URL(`remotes/${encodeURIComponent(name)}`, import.meta.url);
  if (page.revision !== undefined) url.search = `revision=${page.revision}`;
  const response = await fetch(url);
  if (!response.ok) throw await response.text();
  const release = parse<Release>(await response.text());
  absorb({ releases: [release] });
  return release;
}
