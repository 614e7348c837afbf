// A team with no checkout: it installs the command, scaffolds, publishes, and sees the result.

import { execFile, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { cpSync, lstatSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, type Page } from "@playwright/test";
import { root, slot, shopTest as test } from "./harness";

// The same path on each run, so that Cargo can reuse what it built.
const checkoutId = createHash("sha256").update(root).digest("hex").slice(0, 8);
const home = join(tmpdir(), `inlay-install-${checkoutId}`);
const [repository, hello] = [join(home, "inlay"), join(home, "hello")];

const env = {
  ...process.env,
  PATH: join(home, "tools/bin") + delimiter + process.env.PATH,
  // Compiled crates are shared with the checkout. Finished programs, which other tests run, are not.
  CARGO_BUILD_BUILD_DIR: resolve(root, process.env.CARGO_TARGET_DIR ?? "target"),
  CARGO_TARGET_DIR: join(home, "target"),
  CARGO_PROFILE_DEV_DEBUG: "false",
  // This also gives the copy's own crates other file names than the checkout's.
  CARGO_INCREMENTAL: "0",
  // With these, the same files make the same commit.
  GIT_AUTHOR_DATE: "2026-01-01T00:00:00Z",
  GIT_COMMITTER_DATE: "2026-01-01T00:00:00Z",
};

/** Runs the words of `command`, and then `rest`, which may hold spaces. */
function run(cwd: string, command: string, ...rest: string[]) {
  const [program = "", ...words] = command.split(" ");
  // When this changes, proc-macro2 and all above it compile again. The remote must set its own.
  const RUSTC_BOOTSTRAP = cwd === hello ? undefined : "stylers_core,stylers_macro";
  const options = { cwd, env: { ...env, RUSTC_BOOTSTRAP }, maxBuffer: 1 << 26 };
  return promisify(execFile)(program, [...words, ...rest], options);
}

async function commitWorkingTree() {
  const listed = await run(root, "git ls-files -z --cached --others --exclude-standard");
  for (const file of listed.stdout.split("\0")) {
    if (!file || !lstatSync(join(root, file), { throwIfNoEntry: false })) continue;
    cpSync(join(root, file), join(repository, file), { verbatimSymlinks: true });
  }
  await run(repository, "git init");
  await run(repository, "git add --all");
  const identity = "-c user.name=Test -c user.email=test@example.test -c commit.gpgsign=false";
  await run(repository, `git ${identity} commit --quiet --message Inlay`);
}

/** With the checkout's versions, a project finds its dependencies already compiled. */
const seedLockFile = (project: string) =>
  cpSync(join(repository, "Cargo.lock"), join(project, "Cargo.lock"));

async function expectLive(page: Page, name: string, greeting: string) {
  const remote = slot(page, name);
  await expect(remote).toHaveAttribute("state", "mounted", { timeout: 30_000 });
  await expect(remote.getByText(greeting)).toHaveCSS("font-weight", "600");
  await remote.getByRole("button", { name: "Clicks: 0" }).click();
  await expect(remote.getByRole("button")).toHaveText("Clicks: 1");
}

/** Opens the shop with one more slot, once the shell has noticed the release. */
async function showInShop(page: Page, name: string) {
  const remotes = async () => (await page.request.get("/_inlay/remotes")).text();
  await expect.poll(remotes, { timeout: 60_000 }).toContain(`"${name}"`);
  await page.goto("/");
  const html = `<inlay-remote name="${name}" props='{"visitor": "shop"}'></inlay-remote>`;
  await page
    .locator("main")
    .evaluate((main, tag) => main.insertAdjacentHTML("afterbegin", tag), html);
  await expectLive(page, name, "Hello, shop!");
}

test.describe("installed like any Rust tool", { tag: "@full" }, () => {
  test.describe.configure({ mode: "serial", timeout: 45 * 60_000 });

  test("the command installs from a git URL", async () => {
    rmSync(home, { recursive: true, force: true });
    await commitWorkingTree();
    const url = pathToFileURL(repository).href;
    await run(home, "cargo install cargo-inlay --debug --locked --root tools --git", url);
    expect((await run(home, "cargo inlay --version")).stdout).toContain("cargo-inlay");
  });

  test("a new remote passes its test, and hydrates in the running shop", async ({
    page,
    shell,
  }) => {
    await run(home, "cargo inlay new hello");
    seedLockFile(hello);
    expect((await run(hello, "cargo test")).stdout).toContain("greets_the_visitor ... ok");
    const commit = (await run(repository, "git rev-parse HEAD")).stdout.trim();
    expect((await run(hello, "cargo pkgid leptos_inlay")).stdout).toContain(`?rev=${commit}`);

    const published = await run(hello, "cargo inlay publish --registry", shell.registry);
    expect(published.stderr).toContain("publish hello 0.1.0; live in revision");
    expect(published.stderr).not.toContain("warning");
    await showInShop(page, "hello");
  });

  test("with no flag, a new remote publishes to a registry of its own", async () => {
    await run(home, "cargo inlay publish hello");
    expect(readdirSync(join(hello, ".inlay/registry/remotes/hello/releases"))).toHaveLength(1);
  });

  test("a new shell renders that remote on the server, and it hydrates", async ({ page }) => {
    const site = join(home, "site");
    await run(home, "cargo inlay new --shell site");
    seedLockFile(site);
    await run(site, "cargo inlay publish ../hello");
    await run(site, "cargo build");

    const program = join(env.CARGO_TARGET_DIR, "debug/site");
    const child = spawn(program, ["--addr", "127.0.0.1:0"], {
      cwd: site,
      stdio: ["ignore", "pipe", "inherit"],
    });
    const exited = once(child, "close");
    try {
      const [printed] = await Promise.race([once(child.stdout, "data"), exited]);
      expect(String(printed)).toContain("http:");
      const response = await page.goto(String(printed).replace("Serving", "").trim());
      expect(await response?.text()).toContain("Clicks: ");
      await expectLive(page, "hello", "Hello, Ada!");
    } finally {
      child.kill();
      await exited;
    }
  });

  test("the archives of `cargo package` make a command and a remote", async ({ page, shell }) => {
    const packed = join(home, "packed");
    const crates = await unpackArchives(join(packed, "crates"));
    for (const crate of crates) {
      expect(readdirSync(crate)).toEqual(expect.arrayContaining(["LICENSE-APACHE", "LICENSE-MIT"]));
    }
    // An archive asks a registry for its siblings, and they are in none.
    const patches = crates.map((crate) => `${packageIn(crate)}.path = ${JSON.stringify(crate)}`);
    mkdirSync(join(packed, ".cargo"));
    writeFileSync(join(packed, ".cargo/config.toml"), ["[patch.crates-io]", ...patches].join("\n"));

    const command = crates.find((crate) => packageIn(crate) === "cargo-inlay") ?? "";
    seedLockFile(command);
    await run(command, "cargo update --workspace");
    await run(command, "cargo install --path . --debug --locked --root", join(home, "tools"));
    await expect(run(packed, "cargo inlay new boxed")).rejects.toThrow("`--path DIR`");

    await run(packed, "cargo inlay new boxed --path crates");
    seedLockFile(join(packed, "boxed"));
    await run(packed, "cargo inlay publish boxed --registry", shell.registry);
    await showInShop(page, "boxed");

    // Between them, these two compile every other archive, with the loader inside.
    await run(join(packed, "boxed"), "cargo build --features workbench");
    await run(packed, "cargo inlay new --shell outlet --path crates");
    seedLockFile(join(packed, "outlet"));
    await run(join(packed, "outlet"), "cargo build");
  });
});

const packageIn = (folder: string) => basename(folder).replace(/-\d.*/, "");

/** Packages every crate that may be published, and returns their unpacked folders. */
async function unpackArchives(folder: string) {
  const metadata = await run(repository, "cargo metadata --no-deps --format-version 1");
  const packages: { name: string; version: string; publish: string[] | null }[] = JSON.parse(
    metadata.stdout,
  ).packages;
  const published = packages.filter(({ publish }) => publish === null);
  const flags = published.map(({ name }) => `--package=${name}`);
  await run(repository, "cargo package --offline --no-verify", ...flags);

  mkdirSync(folder, { recursive: true });
  const stems = published.map(({ name, version }) => `${name}-${version}`);
  for (const stem of stems) {
    // With the archive's fixed dates, Cargo would take an earlier run's build for current.
    await run(folder, "tar -xmzf", join(env.CARGO_TARGET_DIR, "package", `${stem}.crate`));
  }
  return stems.map((stem) => join(folder, stem));
}
