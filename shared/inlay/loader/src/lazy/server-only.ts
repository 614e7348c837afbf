/** Has the shell render a remote again that has no code for the browser. */

import { SLOT } from "../dom.ts";
import type { Slot } from "../slot/element.ts";
import type { Holder } from "../slot/server-only.ts";

/** See `RenderedAgain` in `protocol/src/render.rs`. */
interface RenderedAgain {
  html: string;
  head: { title: string | null; redirect?: string };
}

declare const inlay: { navigate(url: string): void; store: { get(path: string): unknown } };

export async function renderAgain(
  { element, link }: Holder,
  calls: string,
  call: (request: Request) => Promise<Response>,
  signal: AbortSignal,
): Promise<void> {
  const props = element.getAttribute("props") ?? "{}";
  const query = new URLSearchParams({
    url: location.pathname + location.search,
    language: `${inlay.store.get("prefs.language")}`,
  });
  if (!calls.startsWith(`${location.origin}/`)) query.set("foreign", "");
  const init = { method: "POST", body: props, signal };
  const response = await call(new Request(`${calls}/_inlay/render?${query}`, init));
  if (!response.ok) throw await response.text();
  const { html, head }: RenderedAgain = await response.json();
  const { content } = Object.assign(document.createElement("template"), { innerHTML: html });
  const next = content.querySelector(SLOT);
  if (signal.aborted || !next) return;

  if (head.title) link.title(head.title);
  if (head.redirect && link.isPrimary) inlay.navigate(head.redirect);
  for (const name of ["lang", "dir"])
    if (next.hasAttribute(name)) element.setAttribute(name, next.getAttribute(name) ?? "");
  (element as Slot).refill(props, [...next.childNodes]);
}
