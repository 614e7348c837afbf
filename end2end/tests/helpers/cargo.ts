// Builds what only the slow specs need.

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { root } from "./harness.ts";
import { fingerprint } from "./releases.ts";

/** A folder with the same path on each run, so that Cargo can reuse what it built. */
export const lasting = (name: string) =>
  join(tmpdir(), `inlay-${name}-${fingerprint(root).slice(0, 8)}`);

/**
 * Runs programs in `cwd`. Compiled crates are shared with the checkout. Finished files, which other
 * tests use, go to `target`.
 */
export function runnerIn(cwd: string, target: string) {
  const env = {
    ...process.env,
    CARGO_BUILD_BUILD_DIR: resolve(root, process.env.CARGO_TARGET_DIR ?? "target"),
    CARGO_TARGET_DIR: target,
  };
  const attempt = (program: string, ...args: string[]) =>
    new Promise<{ failed: boolean; said: string }>((done) =>
      execFile(program, args, { cwd, env, maxBuffer: 1 << 26 }, (error, _, said) =>
        done({ failed: !!error, said }),
      ),
    );
  const run = async (program: string, ...args: string[]) => {
    const { failed, said } = await attempt(program, ...args);
    if (failed) throw new Error(said);
  };
  return { attempt, run, env };
}

/** A workspace with copies of these crates. It has the checkout's versions and its other crates. */
export function copyOfCrates(name: string, members: string[], files: string[] = []) {
  const folder = lasting(name);
  rmSync(folder, { recursive: true, force: true });
  for (const path of [...members, ...files, "Cargo.lock", ".cargo"])
    cpSync(join(root, path), join(folder, path), { recursive: true, preserveTimestamps: true });
  const write = (file: string, text: string) => {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  };
  const workspace = readFileSync(join(root, "Cargo.toml"), "utf8")
    .replace(/^members = \[[^\]]*\]/m, `members = ${JSON.stringify(members)}`)
    .replaceAll('path = "', `path = "${root}`);
  write("Cargo.toml", workspace);
  return { folder, write, ...runnerIn(folder, join(folder, "target")) };
}
