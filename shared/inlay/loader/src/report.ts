export function report(problem: string): void {
  console.error(`inlay: ${problem}`);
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
