// Starts real shells on loopback, from the binaries and registries that `cargo xtask fixtures` makes.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { test as base, expect, type Page } from "@playwright/test";

export const root = fileURLToPath(new URL("../..", import.meta.url));

function prepared(variable: string, name: string) {
  const folder = process.env[variable];
  if (!folder) throw new Error(`${variable} is not set: run \`eval "$(cargo xtask fixtures)"\``);
  return join(folder, name);
}

export const binary = (name: string) => prepared("INLAY_BIN", name);
export const fixture = (name: string) => prepared("INLAY_E2E", name);

/** Runs a shell on a free port, with its own copy of a prepared registry. */
export async function startShell(
  program: string,
  config: string,
  from: string,
  flags: string[] = [],
) {
  const registry = mkdtempSync(join(tmpdir(), "inlay-registry-"));
  cpSync(fixture(from), registry, { recursive: true });
  const args = ["--config", join(root, config), "--registry", registry, "--addr", "127.0.0.1:0"];
  const child = spawn(binary(program), [...args, ...flags]);
  const exited = once(child, "close");
  let log = "";
  child.stderr.on("data", (chunk) => {
    log += chunk;
  });
  const [printed] = await Promise.race([once(child.stdout, "data"), exited]);
  const url = /http:\S+/.exec(String(printed))?.[0];
  if (!url) throw new Error(`${program} did not start:\n${log}`);
  return {
    url,
    registry,
    log: () => log,
    async stop() {
      child.kill();
      await exited;
      rmSync(registry, { recursive: true });
    },
  };
}

export type Shell = Awaited<ReturnType<typeof startShell>>;

/** `test`, with one shell for each worker as its base URL. */
function testAgainst(start: () => Promise<Shell>) {
  return base.extend<{ problems: string[] }, { shell: Shell }>({
    shell: [
      // biome-ignore lint/correctness/noEmptyPattern: Playwright reads this pattern
      async ({}, use) => {
        const shell = await start();
        await use(shell);
        await shell.stop();
      },
      { scope: "worker", timeout: 120_000 },
    ],
    baseURL: ({ shell }, use) => use(shell.url),
    // The console's errors and warnings. A test fails if it leaves any: take those that it expects.
    problems: [
      async ({ context }, use) => {
        const problems: string[] = [];
        context.on("weberror", (error) => problems.push(String(error.error())));
        context.on("console", (message) => {
          if (["error", "warning"].includes(message.type())) problems.push(message.text());
        });
        await use(problems);
        expect(problems).toEqual([]);
      },
      { auto: true },
    ],
  });
}

export const startShop = (flags: string[] = []) =>
  startShell("shell", "shell/inlay.toml", "shop", flags);
export const startHost = () =>
  startShell("fixture-host", "end2end/fixtures/host/inlay.toml", "fixtures");

export const shopTest = testAgainst(startShop);
export const hostTest = testAgainst(startHost);

/** Waits for a problem that matches, and takes every such one off the list. */
export async function expectProblem(problems: string[], pattern: RegExp) {
  await expect.poll(() => problems.join("\n")).toMatch(pattern);
  problems.splice(0, Infinity, ...problems.filter((problem) => !pattern.test(problem)));
}

export const slot = (page: Page, name: string) => page.locator(`inlay-remote[name="${name}"]`);

/** Waits until every slot on the page is live. */
export async function allMounted(page: Page) {
  await expect(page.locator("inlay-remote").first()).toBeAttached();
  await expect(page.locator('inlay-remote:not([state="mounted"])')).toHaveCount(0);
}
