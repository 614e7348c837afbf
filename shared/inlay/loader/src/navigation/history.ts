/**
 * Decides which navigations the loader takes. It uses clicks and the History API, in every browser,
 * which is also what trackers and other routers listen to.
 */

import { isParsing, whenParsed } from "../dom.ts";
import { page } from "../page.ts";
import { lazy } from "../shell.ts";
import { address, isShown, tellFollowers } from "./address.ts";
import { remember } from "./originals.ts";
import { keepPlaces, lastPlace } from "./places.ts";
import { cancelVisit, type Initiator, PAGE_TYPE, visit } from "./visit.ts";

/** Links and forms that ask for what only the browser can do. */
const FOR_THE_BROWSER = "[ping],[referrerpolicy],[rel~=external],[rel~=noreferrer]";

/** Follows a link, so that whoever owns navigation takes it: the loader, a router or the browser. */
export function navigate(url: string): void {
  const link = Object.assign(document.createElement("a"), { href: url });
  if (!/^https?:$/.test(link.protocol)) throw new TypeError(`inlay: ${url} is not a web address`);
  document.body.appendChild(link).click();
  link.remove();
}

/** A remote's router has changed the address. Whoever owns navigation brings the rest of the page along. */
export function followAddress(): void {
  if (page.frame) whenParsed(() => visit(location.href, "refresh"));
  else queueMicrotask(() => dispatchEvent(new PopStateEvent("popstate")));
}

export function startNavigation(): void {
  if (page.frame) ownNavigation();
  else followOwner();
}

function ownNavigation(): void {
  // WebKit may run the page's next module, which adds nodes of its own, before any microtask.
  if (!isParsing()) remember(document.body);
  whenParsed(() => {
    remember(document.body);
    keepPlaces();
  });
  beforeDefault("click", followLink);
  beforeDefault("submit", sendForm);
  addEventListener("popstate", () => {
    cancelVisit();
    if (isShown()) return void tellFollowers(true);
    if (isParsing()) return location.reload();
    lazy().then((it) => it.holdPlace(lastPlace, isShown));
    visit(location.href, "traverse");
  });
  // Back was still under way when the page went into the back/forward cache.
  addEventListener(
    "pageshow",
    (event) => !event.persisted || isShown() || visit(location.href, "traverse"),
  );
  for (const type of ["pointerover", "focusin"]) addEventListener(type, prefetch);
}

/** On a page with a router of its own, or another server's, the loader only listens. */
function followOwner(): void {
  const onNewAddress = (isTraversal: boolean): void => {
    // A task later, that router has removed the slots that its next page lacks.
    setTimeout(() => tellFollowers(isTraversal));
    if (page.guarded) lazy().then((it) => it.checkAccess());
  };
  whenParsed(keepPlaces);
  if (page.guarded) onNewAddress(false);
  if (globalThis.navigation)
    navigation.addEventListener("currententrychange", (event) =>
      onNewAddress(event.navigationType === "traverse"),
    );
  else lazy().then((it) => it.watchHistory(onNewAddress));
}

/** Runs after every other listener of an event, unless one has stopped or prevented it. */
function beforeDefault<Type extends "click" | "submit">(
  type: Type,
  act: (event: WindowEventMap[Type]) => void,
): void {
  const onCapture = (event: WindowEventMap[Type]): void => {
    const last = (seen: Event): void => {
      if (seen !== event) return;
      // Many clicks in one task would otherwise pile up listeners.
      removeEventListener(type, last);
      if (!event.defaultPrevented) act(event);
    };
    addEventListener(type, last);
    setTimeout(() => removeEventListener(type, last));
  };
  addEventListener(type, onCapture, true);
}

function followLink(event: MouseEvent): void {
  const link = event.composedPath().find((it) => it instanceof HTMLAnchorElement);
  const isModified =
    event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (link?.origin && !isModified && !link.isContentEditable)
    take(event, link, new URL(link.href), link.target);
}

function sendForm(event: SubmitEvent): void {
  const [form, submitter] = [event.target as HTMLFormElement, event.submitter];
  // A field may hide any of a form's properties.
  const attribute = (name: string): string =>
    submitter?.getAttribute(`form${name}`) ?? form.getAttribute(name) ?? "";
  if (!/^(get)?$/i.test(attribute("method")) || form.querySelector("[type=file]")) return;
  const url = new URL(attribute("action") || location.href, document.baseURI);
  url.search = `${new URLSearchParams(new FormData(form, submitter) as unknown as string[][])}`;
  take(event, form, url, attribute("target"));
}

function take(event: Event, source: Initiator, url: URL, target: string): void {
  target ||= document.querySelector<HTMLBaseElement>("base[target]")?.target ?? "";
  if (!/^(_self)?$/.test(target) || source.matches("[download]")) return;
  cancelVisit();
  const isFragment = url.href.includes("#") && address(url) === address(location);
  const isOurs = url.href.startsWith(`${location.origin}/`) && !url.hash.includes(":~:");
  // A page that is still streaming would go on writing into the next.
  if (isFragment || !isOurs || source.matches(FOR_THE_BROWSER) || isParsing()) return;
  // The address stays until the answer is in, since that may be a redirect or a download.
  event.preventDefault();
  visit(
    url.href,
    source.replace === true || url.href === location.href ? "replace" : "push",
    source,
  );
}

function prefetch({ target }: Event): void {
  if ((target as Element).closest?.("[data-prefetch]"))
    // A click may cancel the import, and then there is nothing to prefetch.
    lazy().then(
      (it) => it.prefetch(target as Element, PAGE_TYPE),
      () => {},
    );
}
