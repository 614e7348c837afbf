/** Puts the next page in the place of this one. */

import { morph } from "./morph.ts";

/** Loads the sheets in `head`, and gives the function that then shows the page. */
export async function prepare(head: string, body: string): Promise<() => void> {
  // Unlike a template's, this fragment's scripts run when they are added.
  const tags = [...document.createRange().createContextualFragment(head).children];
  await Promise.all(tags.filter((tag) => tag.matches("link[rel=stylesheet]")).map(addSheet));
  return () => {
    swapHead(tags);
    morph(document.body, inert(`<div>${body}</div>`).firstElementChild as Element);
  };
}

const inHead = (tag: Element): Element | undefined =>
  [...document.head.children].find((each) => each.isEqualNode(tag));

function addSheet(link: Element): Promise<unknown> | undefined {
  if (inHead(link)) return undefined;
  return new Promise((done) =>
    document.head.append(Object.assign(link, { onload: done, onerror: done })),
  );
}

/** Puts the next page's own tags in the place of the last page's. */
function swapHead(tags: Element[]): void {
  const kept = new Set(tags.map((tag) => inHead(tag) ?? document.head.appendChild(tag)));
  // A script that has run stays, so that it is not run again.
  for (const tag of document.head.querySelectorAll("[data-inlay]:not(script)"))
    if (!kept.has(tag)) tag.remove();
}

/** Parses HTML whose slots stay asleep until they are put in the page. */
function inert(html: string): DocumentFragment {
  return Object.assign(document.createElement("template"), { innerHTML: html }).content;
}
