// A team with no checkout: it installs the command, scaffolds, publishes, and sees the result.

import { execFile, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import {
  cpSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, type Page } from "@playwright/test";
import { dropProblems, root, slot, shopTest as test } from "../helpers/harness.ts";
import { sample } from "../helpers/manual.ts";
import { freePort } from "../helpers/servers.ts";
import { serving } from "../helpers/workbench.ts";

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
  RUSTC_BOOTSTRAP: "stylers_core,stylers_macro",
  CARGO_TERM_COLOR: "never",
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
  const RUSTC_BOOTSTRAP = cwd === hello ? undefined : env.RUSTC_BOOTSTRAP;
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

function edit(file: string, from: string | RegExp, to: string) {
  const text = readFileSync(file, "utf8");
  expect(text).toMatch(from);
  writeFileSync(file, text.replace(from, to));
}

/** Steps 2 to 6, with the commands and the code that the page has. `source` says where Inlay's crates are. */
async function followTutorial(page: Page, folder: string, source: string) {
  const site = join(folder, "site");
  const commands = (heading: string) => sample("own-shell.md", heading).trim().split("\n");
  const startShell = () =>
    serving(
      spawn("cargo", ["run"], { cwd: site, env: { ...env, LEPTOS_SITE_ADDR: "127.0.0.1:0" } }),
    );
  const expectGreeting = (url: string, text: string) =>
    expect
      .poll(async () => (await (await fetch(url)).text()).replace(/<!.*?>/g, ""), {
        timeout: 60_000,
      })
      .toContain(text);

  const [newShell, , newRemote] = commands("2. Make a shell and a remote");
  await run(folder, newShell + source);
  await run(site, newRemote);
  expect((await run(site, "cargo test -p hello")).stdout).toContain("greets_the_visitor ... ok");
  let shell = await startShell();
  try {
    await expectGreeting(shell.url, "Publish a remote named hello");
    await run(site, "cargo inlay publish remotes/hello");
    await expectGreeting(shell.url, "Hello, Ada!");
    await page.goto(shell.url);
    await expectLive(page, "hello", "Hello, Ada!");

    await run(site, commands("4. Mount it by its contract")[0]);
    const typed = /^let hello = .*/m.exec(readFileSync(join(root, "docs/own-shell.md"), "utf8"))[0];
    edit(join(site, "src/main.rs"), /let hello = .*/, typed);
    edit(join(site, "src/main.rs"), "Named, ", "");
    await shell.stop();
    shell = await startShell();
    await expectGreeting(shell.url, "Hello, Grace!");

    edit(join(site, "remotes/hello/src/lib.rs"), '"Hello, "', '"Welcome, "');
    edit(join(site, "remotes/hello/Cargo.toml"), 'version = "0.1.0"', 'version = "0.1.1"');
    const [check, preview] = commands("5. Preview a change");
    expect((await run(site, check)).stderr).toMatch(/\+.*Welcome, /);
    await page.goto(shell.url + (await run(site, preview)).stdout.trim());
    await expectLive(page, "hello", "Welcome, Grace!");
    await expectGreeting(shell.url, "Hello, Grace!");
    await page.getByRole("button", { name: "Exit preview" }).click();
    await expectLive(page, "hello", "Hello, Grace!");

    const [publish, rollback, list] = commands("6. Ship it, and take it back");
    await run(site, publish);
    await expectGreeting(shell.url, "Welcome, Grace!");
    await run(site, "sh -c", rollback);
    await expectGreeting(shell.url, "Hello, Grace!");
    expect((await run(site, list)).stdout).toContain("Too formal");
  } finally {
    await shell.stop();
  }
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

  test("a new remote with stylers passes its test, and hydrates in the running shop", async ({
    page,
    shell,
  }) => {
    await run(home, "cargo inlay new hello --stylers");
    expect((await run(hello, "cargo test")).stdout).toContain("greets_the_visitor ... ok");
    const commit = (await run(repository, "git rev-parse HEAD")).stdout.trim();
    expect((await run(hello, "cargo pkgid leptos_inlay")).stdout).toContain(`?rev=${commit}`);

    const published = await run(hello, "cargo inlay publish --registry", shell.registry);
    expect(published.stderr).toContain("publish hello 0.1.0; live in revision");
    expect(published.stderr).not.toMatch(/warning|Installing/);
    await showInShop(page, "hello");
  });

  test("with no flag, a new remote publishes to a registry of its own", async () => {
    await run(home, "cargo inlay publish hello");
    expect(readdirSync(join(hello, ".inlay/registry/remotes/hello/releases"))).toHaveLength(1);
  });

  test("the tutorial's steps do what it says", async ({ page }) => {
    await followTutorial(page, home, "");
  });

  test("a new shell joins a workspace, and runs under `cargo leptos watch`", async ({
    page,
    problems,
  }) => {
    await run(hello, "cargo inlay new --shell outlet");
    const ports = {
      LEPTOS_SITE_ADDR: `127.0.0.1:${await freePort()}`,
      LEPTOS_RELOAD_PORT: `${await freePort()}`,
    };
    const folder = join(hello, "outlet");
    const watch = await serving(
      spawn("cargo", ["leptos", "watch"], { cwd: folder, env: { ...env, ...ports } }),
    );
    try {
      await page.goto(watch.url);
      await expectLive(page, "hello", "Hello, Ada!");
      edit(join(folder, "src/main.rs"), '<h1>"outlet"', '<h1>"Edited"');
      await expect(page.locator("h1")).toHaveText("Edited", { timeout: 5 * 60_000 });
      await page.close();
      // Live reload asks for the page while the shell restarts.
      dropProblems(problems, /ERR_CONNECTION_REFUSED/);
    } finally {
      await watch.stop();
    }
  });

  test("the archives of `cargo package` serve the tutorial too", async ({ page }) => {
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
    // With the checkout's versions, it finds its dependencies already compiled.
    cpSync(join(repository, "Cargo.lock"), join(command, "Cargo.lock"));
    await run(command, "cargo update --workspace");
    await run(command, "cargo install --path . --debug --locked --root", join(home, "tools"));
    await expect(run(packed, "cargo inlay new boxed")).rejects.toThrow("`--path DIR`");

    await followTutorial(page, packed, " --path crates");
    // This compiles the archives that the tutorial does not.
    await run(join(packed, "site"), "cargo build -p hello --features workbench");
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
