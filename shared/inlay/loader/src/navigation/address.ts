/** The address that the page shows, and the routers that follow it. */

import { rejectionOf } from "../report.ts";

export const address = ({ pathname, search }: URL | Location | HTMLAnchorElement): string =>
  pathname + search;

/** The address whose page is in the document. The browser's is ahead of it during Back. */
let shown = address(location);

export const isShown = (): boolean => address(location) === shown;

export function markShown(): void {
  shown = address(location);
}

/** The remotes' routers, which are told of an address once their slots are known to stay. */
export const followers = new Set<{
  slot?: Element | undefined;
  follow(isTraversal: boolean): void;
}>();

/** Says whether there are any. */
export function tellFollowers(isTraversal: boolean): boolean {
  for (const follower of [...followers]) rejectionOf(() => follower.follow(isTraversal));
  return followers.size > 0;
}
