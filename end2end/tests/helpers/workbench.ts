// Starts workbenches: a built binary with a release's bundle, or the real `cargo leptos watch`.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { binary, fixture, root } from "./harness.ts";
import { freePort } from "./servers.ts";

/** Waits for `child` to say where it serves. Stopping it also removes `folder`. */
export async function serving(child: ChildProcessWithoutNullStreams, folder?: string) {
  const exited = once(child, "close");
  const stop = async () => {
    child.kill("SIGINT");
    await exited;
    if (folder) rmSync(folder, { recursive: true, force: true });
  };
  let log = "";
  const started = new Promise<string | undefined>((resolve) => {
    const read = (chunk: Buffer) => {
      log += chunk;
      const url = /Serving (http:\S+)\n/.exec(log)?.[1];
      // cargo-leptos goes on watching when a build fails.
      if (url || /^error.*\n/m.test(log)) resolve(url);
    };
    child.stdout.on("data", read);
    child.stderr.on("data", read);
    exited.finally(() => resolve(undefined)).catch(() => {});
  });
  const url = await started;
  if (url) return { url, stop, log: () => log };
  await stop();
  throw new Error(`${child.spawnargs.join(" ")} did not start:\n${log}`);
}

/** Runs a remote's workbench. Its bundle is that of its release in the prepared `registry`. */
export function startWorkbench(
  name: string,
  registry: string,
  port = 0,
  fill = (_site: string) => {},
  more: Record<string, string> = {},
) {
  const site = mkdtempSync(join(tmpdir(), "inlay-site-"));
  const remote = join(fixture(registry), "remotes", name);
  const [release = ""] = readdirSync(join(remote, "releases"));
  const { files } = JSON.parse(readFileSync(join(remote, "releases", release), "utf8"));
  cpSync(join(remote, "assets", files.script.name), join(site, `pkg/${name}.js`));
  // Named as cargo-leptos's `hash-files` would.
  cpSync(join(remote, "assets", files.wasm.name), join(site, `pkg/${name}.${files.wasm.name}`));
  for (const chunk of Object.values<string[]>(files.lazy ?? {}).flat())
    cpSync(join(remote, "assets", chunk), join(site, "pkg", chunk));
  fill(site);
  const env = {
    LEPTOS_SITE_ADDR: `127.0.0.1:${port}`,
    LEPTOS_SITE_ROOT: site,
    LEPTOS_OUTPUT_NAME: name,
    ...more,
  };
  return serving(spawn(binary(name), { env }), site);
}

/** Runs `cargo leptos watch` in a copy of the crate at `path`, which a test is free to edit. */
export async function watchCopy(
  path: string,
  flags: string[] = [],
  more: { settings?: string; files?: Record<string, string>; env?: object } = {},
) {
  const folder = mkdtempSync(join(tmpdir(), "inlay-watch-"));
  const edit = (file: string, from: string | RegExp, to: string) => {
    const text = readFileSync(join(folder, file), "utf8");
    const edited = text.replace(from, to);
    if (edited === text) throw new Error(`${file} does not have ${from}`);
    writeFileSync(join(folder, file), edited);
  };
  for (const each of [path, "style", "Cargo.toml", "Cargo.lock", ".cargo", ".gitignore"])
    cpSync(join(root, each), join(folder, each), { recursive: true });
  edit("Cargo.toml", /^members = \[[^\]]*\]/m, `members = ["${path}"]`);
  edit("Cargo.toml", /path = "/g, `path = "${root}`);
  // The build cache is shared, and other tests run the binary that has the crate's own name.
  const name = basename(path);
  edit(`${path}/Cargo.toml`, new RegExp(`^name = "${name}"`, "gm"), `name = "${name}_copy"`);
  if (path.startsWith("remotes/")) edit(`${path}/src/main.rs`, `(${name}::`, `(${name}_copy::`);
  if (more.settings)
    edit(`${path}/Cargo.toml`, /^\[package\.metadata\.leptos\]$/m, `$&\n${more.settings}`);
  const write = (file: string, text: string) => {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  };
  for (const [file, text] of Object.entries(more.files ?? {})) write(`${path}/${file}`, text);

  const env = {
    ...process.env,
    CARGO_TARGET_DIR: dirname(dirname(binary("shell"))),
    CARGO_TERM_COLOR: "never",
    ...more.env,
    LEPTOS_SITE_ROOT: join(folder, "target/site"),
    LEPTOS_SITE_ADDR: `127.0.0.1:${await freePort()}`,
    LEPTOS_RELOAD_PORT: `${await freePort()}`,
  };
  const child = spawn("cargo", ["leptos", "watch", ...flags], { cwd: join(folder, path), env });
  return { ...(await serving(child, folder)), edit, write };
}
