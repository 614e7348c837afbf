// A whole app with a database. The same tests pass under leptos_axum alone, in a shell, and from
// a working copy inside that shell's site.

import { randomBytes } from "node:crypto";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, type Page } from "@playwright/test";
import { copyOfCrates } from "../helpers/cargo.ts";
import {
  binary,
  root,
  SERVICE_KEY,
  scratch,
  start,
  startHost,
  test,
  testAgainst,
} from "../helpers/harness.ts";
import { tool } from "../helpers/javascript.ts";
import { apply } from "../helpers/releases.ts";
import { startPostgres } from "../helpers/servers.ts";

const CRATE = "end2end/fixtures/journal";
const BUILD_TIME = 40 * 60_000;

async function build() {
  const copy = copyOfCrates("journal", [CRATE]);
  await copy.run("cargo", "build", "--package", "journal", "--features", "server");
  return { ...copy, program: (name: string) => join(copy.folder, "target/debug", name) };
}

async function startServer(program: string, env: Record<string, string>) {
  const database = await startPostgres();
  const server = await start(program, [], {
    DATABASE_URL: database.url,
    LEPTOS_OUTPUT_NAME: "journal",
    LEPTOS_SITE_ADDR: "127.0.0.1:0",
    ...env,
  });
  return { url: server.url, stop: () => server.stop().then(database.stop) };
}

/** The site's folder, as cargo-leptos would fill it. */
async function siteWith(script: string, wasm: string) {
  const site = scratch();
  cpSync(join(root, CRATE, "public"), site, { recursive: true });
  cpSync(script, join(site, "pkg/journal.js"));
  cpSync(wasm, join(site, "pkg/journal_bg.wasm"));
  await tool(join(root, CRATE), "sass", "style/main.scss", join(site, "pkg/journal.css"));
  return site;
}

async function startAlone() {
  const [{ run, program }, bundle] = [await build(), join(scratch(), "pkg")];
  await run(binary("cargo-inlay"), "bundle", CRATE, "--out", bundle);
  const site = await siteWith(join(bundle, "app.js"), join(bundle, "app.wasm"));
  return startServer(program("journal-alone"), { LEPTOS_SITE_ROOT: site });
}

async function startAsRemote() {
  const [{ run, program }, registry] = [await build(), join(scratch(), "registry")];
  const executable = program("journal-service");
  await run(
    binary("cargo-inlay"),
    "publish",
    CRATE,
    "--service",
    executable,
    "--registry",
    registry,
  );
  await apply(
    registry,
    `[[layout]]
    name = "journal"
    route = "/{*rest}"
    areas = ["main"]
    remote = [{ name = "journal", area = "main", role = "primary" }]`,
  );
  const service = await startServer(executable, { INLAY_SERVICE_KEY: SERVICE_KEY });
  const env = {
    ONLY_LAYOUTS: "true",
    INLAY_REMOTES__JOURNAL__SERVICE: service.url,
    INLAY_REMOTES__JOURNAL__SERVICE_KEY: SERVICE_KEY,
  };
  const shell = await startHost({ registry, env });
  return { url: shell.url, registry, program, stop: () => shell.stop().then(service.stop) };
}

/** It has its own database and sessions, so a call that went to the deployed service would fail. */
async function startInWorkbench() {
  const deployed = await startAsRemote();
  const remote = join(deployed.registry, "remotes/journal");
  const [release = ""] = readdirSync(join(remote, "releases"));
  const { files } = JSON.parse(readFileSync(join(remote, "releases", release), "utf8"));
  const asset = (kind: string) => join(remote, "assets", files[kind].name);
  const workbench = await startServer(deployed.program("journal-workbench"), {
    INLAY_SITE: deployed.url,
    LEPTOS_SITE_ROOT: await siteWith(asset("script"), asset("wasm")),
  });
  return { url: workbench.url, stop: () => workbench.stop().then(deployed.stop) };
}

async function open(page: Page, path: string) {
  await page.goto(path);
  await expect(page.locator("nav.live")).toBeVisible();
}

async function signIn(page: Page) {
  await page.getByLabel("Name").fill("Ada");
  await page.getByRole("button", { name: "Sign in" }).click();
  await expect(page.getByRole("heading")).toHaveText("Ada");
}

async function publish(page: Page, text: string) {
  await page.getByLabel("Entry").fill(text);
  await page.getByRole("button", { name: "Publish" }).click();
  await expect(page.getByRole("listitem").last()).toHaveText(text);
}

test.describe.configure({ mode: "serial" });

for (const [where, startApp] of Object.entries({
  alone: startAlone,
  "as a remote": startAsRemote,
  "in its workbench, inside the deployed site": startInWorkbench,
})) {
  const test = testAgainst(startApp, BUILD_TIME);

  test.describe(`${where} @full`, () => {
    test("it has its title, its Sass and its public files", async ({ page }) => {
      await open(page, "/");
      await expect(page).toHaveTitle("Journal");
      await expect(page.locator("nav")).toHaveCSS("gap", "24px");
      await expect(page.getByAltText("Logo")).toHaveJSProperty("naturalWidth", 40);
      const lost = await page.request.get("/nowhere");
      expect([lost.status(), await lost.text()]).toEqual([
        404,
        expect.stringContaining("No such page"),
      ]);
    });

    test("its middleware guards a page and a call, until its own session lets them through", async ({
      page,
    }) => {
      await open(page, "/write");
      await expect(page).toHaveURL("/sign-in");
      const calls = page.waitForRequest(/\/api\/sign_in/);
      await signIn(page);
      await page.reload();
      await expect(page.getByRole("heading")).toHaveText("Ada");
      const write = (await calls).url().replace(/sign_in\d+/, "write");
      expect((await fetch(write, { method: "POST", body: "text=x" })).status).toBe(401);
    });

    test("an entry reaches the database, an open stream and the feed", async ({
      page,
      context,
    }) => {
      const reader = await context.newPage();
      await open(reader, "/");
      const before = await reader.getByRole("listitem").count();
      await reader.getByRole("button", { name: "Follow" }).click();
      await expect(reader.locator(".count")).toHaveText(`${before} entries`);

      await open(page, "/write");
      await signIn(page);
      await publish(page, "Tea & <b>cake</b>");
      await expect(reader.locator(".count")).toHaveText(`${before + 1} entries`);
      const feed = await page.request.get("/feed.xml");
      expect(feed.headers()["content-type"]).toBe("application/rss+xml");
      expect(await feed.text()).toContain("<title>Tea &amp; &lt;b>cake");
    });

    test("a WebSocket counts words, and a photo arrives whole", async ({ page }) => {
      await open(page, "/write");
      await signIn(page);
      await open(page, "/write");
      await page.getByLabel("Entry").fill("one two three");
      await expect(page.locator(".words")).toHaveText("3");

      const buffer = randomBytes(12_000_000);
      await page
        .getByLabel("Photo")
        .setInputFiles({ name: "a.jpg", mimeType: "image/jpeg", buffer });
      await page.getByRole("button", { name: "Upload" }).click();
      const sum = buffer.reduce((a, b) => a + b, 0);
      await expect(page.locator(".photo")).toHaveText(`${buffer.length} bytes, sum ${sum}`);
    });

    test.describe("with JavaScript off", () => {
      test.use({ javaScriptEnabled: false });

      test("an author signs in and publishes", async ({ page }) => {
        await page.goto("/write");
        await page.getByLabel("Name").fill("Ada");
        await page.getByRole("button", { name: "Sign in" }).click();
        await page.getByLabel("Entry").fill("Plain");
        await page.getByRole("button", { name: "Publish" }).click();
        await expect(page).toHaveURL("/");
        expect(await (await page.request.get("/feed.xml")).text()).toContain("Plain");
      });
    });
  });
}

test("at most 25 lines of the journal differ in a shell", () => {
  const lines = (file: string) =>
    readFileSync(join(root, CRATE, file), "utf8")
      .split("\n")
      .filter(Boolean);
  const alone = lines("src/alone.rs");
  const others = readdirSync(join(root, CRATE, "src")).filter(
    (it) => !["remote.rs", "service.rs", "workbench.rs"].includes(it),
  );
  const differing = [
    ...lines("src/remote.rs"),
    ...lines("src/service.rs").filter((line) => !alone.includes(line)),
    ...others
      .flatMap((it) => lines(`src/${it}`))
      .filter((line) => /^[^/]*(inlay|remote)/i.test(line)),
    ...lines("Cargo.toml").filter((line) =>
      /inlay|^(service|cookies|routes|schemars)\b/.test(line),
    ),
  ];
  expect(differing.length, differing.join("\n")).toBeLessThanOrEqual(25);
});
