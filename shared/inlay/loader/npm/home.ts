/** The URL of `/_inlay/` at a shell, which may be under a path, and relative to the page. */
export const homeOf = (shell: string | URL): string =>
  new URL(`${String(shell).replace(/\/$/, "")}/_inlay/`, location.href).href;
