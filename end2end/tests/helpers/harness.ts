// Starts real shells on loopback, from the binaries and registries that `cargo xtask fixtures` makes.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { test as base, expect, type Page } from "@playwright/test";
import { binary, fixture, fixturesFolder, prepare, root } from "./prepared.ts";

export { binary, fixture, root };

/** A folder that goes when this worker ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "inlay-"));
  folders.push(folder);
  return folder;
}

const folders: string[] = [];
process.on("exit", () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A copy of a prepared registry. */
export function copyOf(registry: string) {
  const folder = join(scratch(), "registry");
  cpSync(fixture(registry), folder, { recursive: true });
  return folder;
}

/** Runs a server, and waits for it to print its URL. */
export const start = (program: string, args: string[], env: Record<string, string> = {}) =>
  serving(spawn(program, args, { env: { ...process.env, ...env } }));

export async function serving(child: ChildProcessWithoutNullStreams) {
  const exited = once(child, "close");
  let log = "";
  child.stderr.on("data", (chunk) => {
    log += chunk;
  });
  const [printed] = await Promise.race([once(child.stdout, "data"), exited]);
  const url = /http:\S+/.exec(String(printed))?.[0];
  if (!url) throw new Error(`${child.spawnfile} did not start:\n${log}`);
  return {
    url,
    pid: child.pid,
    log: () => log,
    /** Gives its exit code. */
    async stop(signal: NodeJS.Signals = "SIGTERM") {
      child.kill(signal);
      return (await exited)[0];
    },
  };
}

export type Server = Awaited<ReturnType<typeof serving>>;

/** What a process holds of the machine's memory. */
export const megabytes = ({ pid }: { pid: number | undefined }) =>
  (Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) * 1024) / 1e6;

/** A shell's `cache`. Compiled modules are shared between tests, to spare each the compiling. */
export function cacheIn(state: string) {
  const [cache, shared] = [join(state, "cache"), join(fixturesFolder(), "compiled")];
  for (const folder of [cache, shared]) mkdirSync(folder, { recursive: true });
  if (!existsSync(join(cache, "compiled"))) symlinkSync(shared, join(cache, "compiled"));
  return cache;
}

export const randomKey = () => randomBytes(32).toString("hex");
export const SERVICE_KEY = randomKey();

export const startService = (program: string, env = {}, port = 0) =>
  start(program, ["--addr", `127.0.0.1:${port}`], { INLAY_SERVICE_KEY: SERVICE_KEY, ...env });

/** The variables that tell a shell where the courier's service is. */
export const serviceAt = (...urls: string[]) => ({
  INLAY_REMOTES__COURIER__SERVICE: urls.join(),
  INLAY_REMOTES__COURIER__SERVICE_KEY: SERVICE_KEY,
});

export interface Options {
  /** In place of a fresh copy of the prepared one. */
  registry?: string;
  /** Keys for the top of `inlay.toml`, each with its value or its inline table. */
  settings?: string;
  env?: Record<string, string> | undefined;
  /** In milliseconds, in place of one that no test reaches. */
  deadline?: number;
  /** The folder for the cache, the sessions and the orders. */
  state?: string;
  port?: number;
}

async function startShell(
  program: string,
  config: string,
  from: string,
  flags: string[],
  { registry = copyOf(from), settings = "", deadline, env, state = scratch(), port = 0 }: Options,
) {
  let file = join(root, config);
  if (settings || deadline) {
    const own = readFileSync(file, "utf8").replace(
      /^(theme|stylesheet|accounts) = "/gm,
      (start) => `${start}${dirname(file)}/`,
    );
    file = join(state, "inlay.toml");
    writeFileSync(
      file,
      `${settings}\n${own.replace(/(?<=deadline_ms = )\d+/, (usual) => `${deadline ?? usual}`)}`,
    );
  }
  const args = ["--config", file, "--registry", registry, "--addr", `127.0.0.1:${port}`, ...flags];
  const shell = await start(binary(program), args, { INLAY_CACHE: cacheIn(state), ...env });
  return { ...shell, registry, state };
}

export type Shell = Awaited<ReturnType<typeof startShell>>;

/** The demo's shop, with the service for its orders. */
export async function startShop(flags: string[] = [], options: Options = {}): Promise<Shell> {
  const state = options.state ?? scratch();
  const database = { ORDERS_DATABASE: join(state, "orders.sqlite") };
  const orders = await startService(fixture("orders-service"), database);
  const env = {
    INLAY_SIGN_IN__SESSIONS: join(state, "sessions"),
    INLAY_REMOTES__ORDERS__SERVICE: orders.url,
    INLAY_REMOTES__ORDERS__SERVICE_KEY: SERVICE_KEY,
    ...options.env,
  };
  try {
    const shell = await startShell("shell", "shell/demo.toml", "shop", flags, {
      ...options,
      state,
      env,
    });
    return { ...shell, stop: () => shell.stop().then(() => orders.stop()) };
  } catch (error) {
    await orders.stop();
    throw error;
  }
}

export function startHost(options: Options = {}) {
  prepare("host-pkg");
  return startShell("fixture-host", "end2end/fixtures/host/inlay.toml", "fixtures", [], options);
}

/** `inlay-shell`, whose pages are all layouts. */
export function startStockShell({ registry = "", env = {} }: Options) {
  const flags = ["--registry", registry, "--addr", "127.0.0.1:0"];
  const limits = { INLAY_LIMITS__DEADLINE_MS: "60000" };
  return start(binary("inlay-shell"), flags, {
    INLAY_CACHE: cacheIn(scratch()),
    ...limits,
    ...env,
  });
}

interface Stoppable {
  stop(): unknown;
}

export type Started = <T extends Stoppable>(starting: Promise<T>) => Promise<T>;

/** `test`, for tests that start their own servers. */
export const test = base.extend<{
  problems: string[];
  started: Started;
}>({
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
  // Stops a server after the test, once no page is left to miss it.
  started: async ({ context }, use, info) => {
    const servers: Stoppable[] = [];
    await use(async (starting) => {
      // Each shell compiles every remote before it serves.
      info.setTimeout(info.timeout + 60_000);
      const server = await starting;
      servers.push(server);
      return server;
    });
    for (const page of context.pages()) await page.close();
    for (const server of servers.reverse()) await server.stop();
  },
});

/** `test`, with one shell for each worker as its base URL. */
export function testAgainst<T extends Stoppable & { url: string }>(
  start: () => Promise<T>,
  timeout = 120_000,
) {
  return test.extend<object, { shell: T }>({
    shell: [
      // biome-ignore lint/correctness/noEmptyPattern: Playwright reads this pattern
      async ({}, use) => {
        const shell = await start();
        await use(shell);
        await shell.stop();
      },
      { scope: "worker", timeout },
    ],
    baseURL: ({ shell }, use) => use(shell.url),
  });
}

export const shopTest = testAgainst(startShop);
export const hostTest = testAgainst(startHost);

/** Waits for a problem that matches, and takes every such one off the list. */
export async function expectProblem(problems: string[], pattern: RegExp) {
  await expect.poll(() => problems.join("\n")).toMatch(pattern);
  dropProblems(problems, pattern);
}

/** Waits until this many slots have given up a download, and takes that and its retries off the list. */
export async function expectGivenUp(problems: string[], cause: RegExp, slots = 1) {
  const isLast = (problem: string) =>
    problem.includes("failed while loading") && cause.test(problem);
  await expect.poll(() => problems.filter(isLast)).toHaveLength(slots);
  dropProblems(problems, cause);
}

/** Takes off the list what may or may not have happened. */
export function dropProblems(problems: string[], pattern: RegExp) {
  problems.splice(0, Infinity, ...problems.filter((problem) => !pattern.test(problem)));
}

export const slot = (page: Page, name: string) => page.locator(`inlay-remote[name="${name}"]`);

/** Waits until every slot on the page is live. */
export async function allMounted(page: Page) {
  await expect(page.locator("inlay-remote").first()).toBeAttached();
  await expect(page.locator('inlay-remote:not([state="mounted"])')).toHaveCount(0);
}
