/** The package as an ES module. Importing it does nothing, so a server's render may. */

import { homeOf } from "./home.ts";
import type { Inlay } from "./index.d.ts";

export async function connect(shell: string | URL): Promise<Inlay> {
  const { start } = await import("../src/start.ts");
  start(homeOf(shell));
  return Reflect.get(globalThis, "inlay");
}
