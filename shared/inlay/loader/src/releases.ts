/** Which release each of the page's remotes has. */

import { member, parse } from "./json.ts";
import { page, preview, type Release, type Shared } from "./page.ts";
import { retrying } from "./retry.ts";
import { atShell, call } from "./shell.ts";
import { keyOf, slice } from "./store/slice.ts";

const releases = new Map<string, Promise<Release>>();

/** Takes the releases and store values that the server has sent. */
export function absorb({ releases: known = [], store = {}, pin }: Partial<Shared>): void {
  if (pin) page.pin ??= pin;
  for (const [key, { value, version }] of Object.entries(store)) slice(key).serve(value, version);
  for (const release of known) {
    for (const version of [release.version, release.superseded ? release.version : ""])
      releases.set(`${release.name}@${version}`, Promise.resolve(release));
    for (const [declaration, defaults] of release.slices) {
      slice(keyOf(declaration, release.name)).declare(declaration, defaults);
    }
  }
}

/** The release of a remote in this page's revision: of the major of `version`, or else the newest. */
export function releaseOf(name: string, version: string): Promise<Release> {
  const key = `${name}@${version}`;
  const found = releases.get(key) ?? lookUp(name, version);
  releases.set(key, found);
  found.catch(() => releases.delete(key));
  return found;
}

/** On a page that no shell has sent, the first answer sets the revision, so the others wait for it. */
let first: Promise<unknown> | undefined;

export function lookUp(name: string, version: string): Promise<Release> {
  const ask = async (): Promise<Release> => {
    const { revision = "", canaries = "" } = page.pin ?? {};
    const query = new URLSearchParams({
      version,
      preview,
      revision: `${revision}`,
      canaries: `${canaries}`,
    });
    const [response, text] = await retrying(name, async () => {
      const response = await call(atShell(`remotes/${encodeURIComponent(name)}?${query}`));
      const text = await response.text();
      if (response.status >= 500) throw text;
      return [response, text] as const;
    });
    if (!response.ok) throw text;
    const found = parse<Shared>(text);
    absorb(found);
    return found.releases[0] as Release;
  };
  const answer = first ? first.then(ask, ask) : ask();
  if (!page.pin) first = answer;
  return answer;
}

/** The build that made a slot's HTML, else the major that it asks for, else the one that fits its host. */
export function versionFor(slot: Element, isServed: boolean): string {
  const host = slot.parentElement?.closest("inlay-remote");
  const hostKey = host ? `${host.getAttribute("name")}@${host.getAttribute("version")}` : "";
  const fitting = member(page.pin?.older[hostKey], slot.getAttribute("name") ?? "");
  return slot.getAttribute(isServed ? "version" : "major") ?? (fitting as string | undefined) ?? "";
}
