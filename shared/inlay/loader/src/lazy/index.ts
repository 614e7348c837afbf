/** The part of the loader that no page needs to go live. It is a script of its own, and shares no state. */

export { guardRoutes } from "./guard.ts";
export { leave, restoreInput } from "./input.ts";
export { addToImportMap } from "./modules.ts";
export { prefetch } from "./prefetch.ts";
export { prepare } from "./swap.ts";
