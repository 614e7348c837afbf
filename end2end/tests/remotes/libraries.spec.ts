// leptos_i18n, leptos-use and thaw, as they are published. The same tests pass alone and in a shell.

import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, type Page } from "@playwright/test";
import { copyOfCrates, lasting } from "../helpers/cargo.ts";
import { binary, root, scratch, startHost, testAgainst } from "../helpers/harness.ts";
import { apply } from "../helpers/releases.ts";
import { startStandalone } from "../helpers/standalone.ts";

const CRATE = "end2end/fixtures/libraries";
const PAGE = "/layouts/app";
const BUILD_TIME = 40 * 60_000;

/**
 * A workspace with the app. With or without Inlay, Rust 1.95 compiles thaw for a server only under a
 * higher recursion limit, so it is patched as the manual says.
 */
function workspace() {
  const thaw = lasting("thaw");
  if (!existsSync(thaw)) {
    const args = ["metadata", "--locked", "--format-version=1", "--features=libraries/app"];
    const metadata = execFileSync("cargo", args, { cwd: root, maxBuffer: 1 << 28 });
    const packages: Record<string, string>[] = JSON.parse(`${metadata}`).packages;
    const manifest = packages.find((it) => it.name === "thaw")?.manifest_path as string;
    cpSync(dirname(manifest), thaw, { recursive: true });
    const source = join(thaw, "src/lib.rs");
    writeFileSync(source, `#![recursion_limit = "256"]\n${readFileSync(source, "utf8")}`);
  }
  const copy = copyOfCrates("libraries", [CRATE]);
  const manifest = readFileSync(join(copy.folder, "Cargo.toml"), "utf8");
  copy.write("Cargo.toml", `${manifest}\n[patch.crates-io]\nthaw.path = ${JSON.stringify(thaw)}\n`);
  return copy;
}

async function startAlone() {
  const [{ run, folder }, site] = [workspace(), scratch()];
  await run("cargo", "build", "--package", "libraries", "--features", "server");
  await run(binary("cargo-inlay"), "bundle", CRATE, "--out", join(site, "pkg"));
  return startStandalone(join(folder, "target/debug/libraries"), site);
}

async function startAsRemote() {
  const registry = join(scratch(), "registry");
  await workspace().run(binary("cargo-inlay"), "publish", CRATE, "--registry", registry);
  await apply(
    registry,
    `[[layout]]
    name = "app"
    route = "${PAGE}"
    areas = ["main"]
    remote = [{ name = "libraries", area = "main", role = "primary" }]`,
  );
  return startHost({ registry });
}

const button = (page: Page, name: string) => page.getByRole("button", { name });

async function open(page: Page) {
  await page.goto(PAGE);
  await expect(page.locator("[data-hydrated]")).toBeAttached();
}

async function order(page: Page, name: string) {
  await page.getByLabel("Name").fill(name);
  await button(page, "Order").click();
  await expect(page.getByRole("dialog")).toContainText(`Thank you, ${name}`);
  await expect(page.getByRole("dialog")).toHaveCSS("background-color", "rgb(255, 255, 255)");
  await button(page, "Close").click();
  await expect(page.getByRole("dialog")).toBeHidden();
}

const remoteTest = testAgainst(startAsRemote, BUILD_TIME);

for (const [where, test] of [
  ["alone", testAgainst(startAlone, BUILD_TIME)],
  ["as a remote", remoteTest],
] as const)
  test.describe(`${where} @full`, () => {
    test("the first paint has the visitor's language, their cookie and the styles", async ({
      browser,
      shell,
    }) => {
      const page = await browser.newPage({ javaScriptEnabled: false, locale: "fr-FR" });
      await page.context().addCookies([{ name: "flavour", value: "lemon", url: shell.url }]);
      await page.goto(shell.url + PAGE);
      await expect(page.locator("h1")).toHaveText("Bienvenue");
      await expect(page.locator("output")).toHaveText("lemon");
      await expect(button(page, "Order")).toHaveCSS("border-radius", "4px");
      await page.close();
    });

    test("what the browser saves in cookies, the server renders", async ({ page }) => {
      await open(page);
      await expect(page.locator("h1")).toHaveText("Welcome");
      await button(page, "Français").click();
      await button(page, "Mint").click();
      await expect(page.locator("h1")).toHaveText("Bienvenue");
      const html = async () => (await page.request.get(PAGE)).text();
      await expect.poll(html).toMatch(/Bienvenue.*<output>mint/s);
    });

    test("a form field feeds a dialog", async ({ page }) => {
      await open(page);
      await order(page, "Ada");
    });
  });

remoteTest("the dialog outlives a change of the site's language @full", async ({ page }) => {
  await open(page);
  await order(page, "Ada");
  const refreshed = page.waitForResponse(`**${PAGE}`);
  await page.evaluate(() => inlay.store.set("prefs.language", "fr"));
  await refreshed;
  await expect(page.locator("h1")).toHaveText("Bienvenue");
  await order(page, "Grace");
});
