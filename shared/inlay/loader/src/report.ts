import { atShell } from "./page.ts";

/** How many problems one page tells the shell's log of. */
let reportsLeft = 10;

/** Tells the console, and the shell unless it is the one that said so. */
export function report(problem: string, isFromShell?: boolean): void {
  console.error(`inlay: ${problem}`);
  if (!isFromShell && reportsLeft-- > 0)
    navigator.sendBeacon(atShell("report"), `${problem}`.slice(0, 1000));
}

/**
 * Runs code that is not the loader's own, so that its failure stops nothing else.
 * Bundles throw a string for a value that they refuse, and this returns it.
 */
export function refusal(call: () => unknown): string | undefined {
  try {
    call();
  } catch (thrown) {
    if (typeof thrown === "string") return thrown;
    // A trap follows a panic, which the bundle has already reported.
    if (!(thrown instanceof WebAssembly.RuntimeError)) reportError(thrown);
  }
  return undefined;
}
