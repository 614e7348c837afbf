/** A shell's own router asks no server, so this does. A refused page loads, and is refused there. */
export function guardRoutes(): void {
  const check = async (): Promise<void> => {
    const path = location.pathname;
    const headers = { "x-forwarded-uri": path };
    const { status } = await fetch(new URL("auth?quiet", import.meta.url), { headers });
    if (status === 205 && path === location.pathname) location.reload();
  };
  globalThis.navigation?.addEventListener("currententrychange", check);
  // The router may have moved before this script arrived.
  check();
}
