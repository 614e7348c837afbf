// `cargo inlay console`, in a browser.

import { rmSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Page } from "@playwright/test";
import {
  binary,
  copyOf,
  dropProblems,
  scratch,
  start,
  startHost,
  startShop,
  test,
} from "../helpers/harness.ts";
import { Built, expectLive, inlay, noteAt, run } from "../helpers/releases.ts";
import { startHttp } from "../helpers/servers.ts";

const HOSTILE = '"><img src=x onerror=alert(1)></svg><script>alert(1)</script>';

const startConsole = (registry: string, ...flags: string[]) =>
  start(
    binary("cargo-inlay"),
    ["console", "--registry", registry, "--addr", "127.0.0.1:0", ...flags],
    { INLAY_AUTHOR: "operator" },
  );
const region = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
const action = async (registry: string) => (await run(registry, "list")).history[0];

async function withCanary() {
  const registry = scratch();
  await run(registry, "publish", noteAt("1.0.0"));
  await run(registry, "publish", "--author", "ada", "--canary", "10", noteAt("1.0.1"));
  return registry;
}

test("it shows the shop, in light and dark, and axe finds nothing", async ({
  page,
  started,
}, info) => {
  test.slow();
  const shop = await started(startShop());
  const by = ["--author", "catalog-team"];
  await run(
    shop.registry,
    "publish",
    ...by,
    "--canary",
    "25",
    "-m",
    "Larger pictures",
    new Built("shop", "catalog", "0.1.1").path,
  );
  await run(shop.registry, "publish", "--preview", new Built("shop", "footer", "0.1.1").path);
  await expectLive(shop.url, "catalog", "0.1.0", "0.1.1");
  for (let count = 0; count < 60; count++) await (await fetch(shop.url)).text();
  const { url } = await started(startConsole(shop.registry, "--shell", shop.url));

  await page.goto(url);
  await expect(region(page, "Canaries")).toContainText(/catalog0.1.1 25%healthy/);
  await expect(region(page, "Previews")).toContainText("footer 0.1.1");
  await expect(region(page, "Live").getByRole("row", { name: /^header/ })).toContainText(
    "healthy 60 requests",
  );
  await region(page, "Live").getByRole("link", { name: "catalog" }).click();
  await expect(region(page, "Releases")).toContainText(/\d kB/);
  await expect(region(page, "Props of 0.1.0")).toContainText("The grid's filter.");
  await expect(page.getByText("export type Props").first()).toContainText('"query"?: string');
  await expect(region(page, "Changes")).toContainText(/Larger picturescatalog-team/);
  await expect(page.getByRole("group", { name: "Who mounts whom" }).getByRole("link")).toHaveText([
    /layout collection/,
    /shell shell/,
    /remote catalog/,
  ]);
  await expect(page.getByRole("group", { name: /Who shares/ })).toContainText(
    /slice basket, joined to cart, catalog/,
  );
  await page.getByRole("link", { name: "Routes" }).click();
  await expect(region(page, "Layouts")).toContainText("/collections/{name}");
  await expect(region(page, "Access rules")).toContainText("admin");

  for (const [colorScheme, width] of [
    ["light", 1280],
    ["dark", 1280],
    ["light", 375],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    for (const path of [
      "",
      "map",
      "routes",
      "history",
      "remotes/catalog",
      "remotes/catalog/promote",
    ]) {
      await page.goto(`${url}/${path}`);
      await page.screenshot({
        path: info.outputPath(`${colorScheme}-${width}-${path.replaceAll("/", "-")}.png`),
        fullPage: true,
      });
      expect(await page.evaluate(() => document.documentElement.scrollWidth), path).toBe(width);
      expect((await new AxeBuilder({ page }).analyze()).violations, path).toEqual([]);
    }
  }
});

test("a button acts on what its page showed, after a confirmation, and says what happened", async ({
  page,
  context,
  started,
  problems,
}, info) => {
  const registry = await withCanary();
  await started(startHost({ registry }));
  const { url } = await started(startConsole(registry));
  const [staleList, staleForm] = [await context.newPage(), await context.newPage()];
  for (const each of [page, staleList, staleForm]) await each.goto(url);
  await expect(page.getByRole("link", { name: "Roll back" })).toHaveCount(0);
  await staleForm.getByRole("link", { name: "End the canary" }).click();
  await expect(staleForm.getByRole("definition").nth(1)).toHaveText("1.0.0");

  await page.getByRole("link", { name: "Promote" }).click();
  await expect(page.getByRole("definition")).toHaveText([
    "1.0.0, canary 1.0.1 to 10%",
    "1.0.1",
    /^publish note 1.0.1 to 10%, by ada, at/,
    "unknown",
  ]);
  expect((await action(registry)).revision).toBe(2);
  await page.getByLabel("Message").fill(HOSTILE);
  await page.getByRole("button", { name: "Promote" }).click();
  await expect(page.getByRole("status")).toHaveText(
    "Revision 3 is recorded: promote note 1.0.1. Up to date: 1 of 1 replica.",
    { timeout: 30_000 },
  );
  await page.screenshot({ path: info.outputPath("made.png"), fullPage: true });
  await expect(region(page, "Changes")).toContainText(HOSTILE);
  expect(await action(registry)).toMatchObject({ revision: 3, author: "operator" });

  await staleList.getByRole("link", { name: "End the canary" }).click();
  await staleForm.getByRole("button", { name: "End the canary" }).click();
  for (const stale of [staleList, staleForm])
    await expect(stale.getByRole("alert")).toContainText("someone else has changed `note`");
  dropProblems(problems, /status of 409/);

  await run(registry, "publish", noteAt("1.0.2"));
  await run(registry, "withdraw", "note", "1.0.1");
  await page.reload();
  await page.getByRole("link", { name: "Roll back" }).click();
  await expect(page.locator("form")).toContainText("to 1.0.0, past the withdrawn 1.0.1");
  await page.getByRole("button", { name: "Roll back" }).click();
  await expect(region(page, "Releases").getByRole("rowheader")).toHaveText(["1.0.0"]);
});

test("a remote's page has its previews, its whole history, and a replica that is behind", async ({
  page,
  started,
}) => {
  test.slow();
  const registry = await withCanary();
  await (await startHost({ registry })).stop("SIGKILL");
  await run(registry, "publish", "--no-wait", "--preview", noteAt("1.1.0"));
  for (let percent = 11; percent <= 60; percent++)
    await run(registry, "canary", "note", "--no-wait", "--percent", `${percent}`);
  const { url } = await started(startConsole(registry));
  await page.goto(`${url}/remotes/note`);
  await expect(page.getByText("Behind:")).toContainText("last reported revision 2, and not 53");
  await expect(region(page, "Previews")).toContainText("note 1.1.0");
  await page.getByRole("link", { name: "Earlier" }).click();
  await expect(region(page, "Changes").locator("td:nth-child(2)")).toHaveText([
    "publish note 1.0.1 to 10%",
    "publish note 1.0.0",
  ]);
});

test("a bad address or a missing registry gets a page", async ({ started }) => {
  const registry = await withCanary();
  const { url } = await started(startConsole(registry));
  async function expectPage(path: string, status: number, text: string) {
    const response = await fetch(url + path);
    expect([response.status, await response.text()], path).toEqual([
      status,
      expect.stringMatching(new RegExp(`^<!DOCTYPE html>.*${text}`)),
    ]);
  }
  for (const path of [
    "/remotes/No%20Name",
    "/remotes/note/delete",
    "/remotes/note/promote?seen=99",
    "/history?from=x",
    "/history?from=99",
  ])
    await expectPage(path, 404, "no such page");
  rmSync(registry, { recursive: true });
  for (const path of ["/", "/map", "/routes", "/history", "/remotes/note/promote"])
    await expectPage(path, 502, "there is no registry at");
});

test("the gate's refusal is shown, and text from the registry stays text", async ({
  page,
  started,
  problems,
}) => {
  const [registry, file] = [scratch(), join(scratch(), "sale.toml")];
  await run(registry, "publish", new Built("faulty", "faulty", "0.1.0").rename("text").path);
  const hostile = new Built("faulty", "faulty", "0.1.1");
  hostile.manifest.description.contract.props.read.properties.text.description = HOSTILE;
  hostile.manifest.description.endpoints = [HOSTILE];
  await run(registry, "publish", "--author", HOSTILE, hostile.path);
  writeFileSync(
    file,
    '[[layout]]\nname = "sale"\nareas = ["a"]\nremote = [{ name = "faulty", area = "a", props = { text = "x" } }]',
  );
  await run(registry, "apply", file);

  const { url } = await started(startConsole(registry));
  await page.goto(`${url}/remotes/faulty`);
  await expect(page.getByText(HOSTILE)).toHaveCount(4);
  await expect(page.locator("img, script")).toHaveCount(0);
  await page.getByRole("link", { name: "Roll back" }).click();
  await expect(page.getByRole("alert")).toContainText("does not fit the layout `sale`");
  await expect(page.getByRole("button")).toHaveCount(0);
  dropProblems(problems, /status of 409/);
});

test("no other site can read it, frame it or drive it", async ({ page, started, problems }) => {
  const registry = await withCanary();
  const { url } = await started(startConsole(registry));
  const target = `${url}/remotes/note/promote`;
  const token = /name="token" value="(\w+)"/.exec(await (await fetch(target)).text())?.[1];
  const fields = `<input name=token value=${token}><input name=seen value=2><input name=message>`;
  const html = `<iframe src=${target}></iframe><form method=post action=${target}>${fields}<button>Go</button></form>`;
  const other = await started(
    startHttp((_, response) => response.setHeader("content-type", "text/html").end(html)),
  );
  await page.goto(other.url);
  await expect(page.frameLocator("iframe").getByRole("button", { name: "Promote" })).toHaveCount(0);
  await page.getByRole("button", { name: "Go" }).click();
  await expect(page.locator("body")).toContainText("only from its own pages");
  dropProblems(problems, /frame-ancestors|status of 403/);

  const body = new URLSearchParams({ token: "guess", seen: "2", message: "" });
  expect((await fetch(target, { method: "POST", body, headers: { origin: url } })).status).toBe(
    403,
  );
  const rebound = await new Promise((done) =>
    get(url, { headers: { host: "rebound.test" } }, (it) => done(it.resume().statusCode)),
  );
  expect(rebound).toBe(403);
  expect((await action(registry)).revision).toBe(2);
  expect((await inlay(registry, "console", "--addr", "0.0.0.0:0")).said).toContain(
    "only on loopback",
  );
});

test("it is clear with 200 remotes @full", async ({ page, started }, info) => {
  test.setTimeout(20 * 60_000);
  const registry = copyOf("shop");
  const badges = Array.from(
    { length: 193 },
    (_, at) => new Built("bench", "badge").named(`badge-${at}`).path,
  );
  await run(registry, "publish", ...badges);
  const { url } = await started(startConsole(registry));
  await page.goto(url);
  await expect(region(page, "Live").getByRole("rowheader")).toHaveCount(200);
  await page.getByRole("searchbox").fill("Badge-19");
  await page.keyboard.press("Enter");
  await expect(region(page, "Live").getByRole("rowheader")).toHaveCount(4);
  await page.goto(`${url}/map`);
  await expect(page.getByRole("group", { name: /Who shares/ })).toContainText("badge-0 + 192 more");
  await page.screenshot({ path: info.outputPath("map.png"), fullPage: true });
});
