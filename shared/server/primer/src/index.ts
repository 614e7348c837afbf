/**
 * Fetches the site's dictionary before a page's bundles, so that they can come as differences from it.
 * It stands in the page, after a template with the hints for a browser that has no use for one.
 */

import type { Release, Resource } from "../../../inlay/loader/src/page.ts";
import type { Expand } from "../../../inlay/loader/src/slot/bundle.ts";

/** How long bundles wait for a dictionary that the browser applies by itself. */
const WAIT_MS = 3000;

const hints = document.currentScript?.previousSibling as HTMLTemplateElement;
const { url = "", needed } = hints.dataset;
const isNeeded = needed !== undefined;
const giveHints = (): undefined => void hints.after(hints.content);
const inflater = (): DecompressionStream => new DecompressionStream("brotli" as CompressionFormat);

/** The same file, at a `blob:` URL. The loader checks its hash, as it would the original's. */
async function join(file: Resource, dictionary: Promise<Blob>): Promise<Resource> {
  const response = await fetch(file.url.replace(/[^/]*$/, `after/${url.split("/").pop()}/$&`));
  if (!response.ok || response.redirected) return file;
  const [tail, known] = [await response.blob(), await dictionary];
  // See `Tail` in `registry/src/delta.rs`.
  const header = known.size > 65_536 ? 4 : 3;
  const stream = new Blob([tail.slice(0, header), known, tail.slice(header)]).stream();
  const both = await new Response(stream.pipeThrough(inflater())).blob();
  const type = file.url.endsWith("js") ? "text/javascript" : "application/wasm";
  return { ...file, url: URL.createObjectURL(both.slice(known.size, both.size, type)) };
}

const expander =
  (dictionary: Promise<Blob>): Expand =>
  async (release): Promise<Release> => {
    if (!release.wasm) return release;
    const [script, wasm] = await Promise.all([
      // At a `blob:` URL, glue could not find the modules beside it.
      release.modules ? release.script : join(release.script, dictionary),
      join(release.wasm, dictionary),
    ]);
    return { ...release, script, wasm };
  };

function prime(): typeof inlayPrimed {
  const download = (): Promise<Blob> => fetch(url).then((it) => it.blob());
  if (
    isSecureContext &&
    document.createElement("link").relList.supports("compression-dictionary")
  ) {
    if (!isNeeded) return giveHints();
    return new Promise((done) => {
      const go = (): void => done(undefined);
      setTimeout(go, WAIT_MS);
      download().then(go, go);
    });
  }
  try {
    inflater();
  } catch {
    return giveHints();
  }
  if (isNeeded) return Promise.resolve(expander(download()));
  return fetch(url, { cache: "only-if-cached", mode: "same-origin" }).then(
    (cached) => (cached.ok ? expander(cached.blob()) : giveHints()),
    giveHints,
  );
}

self.inlayPrimed = prime();
