// One page with remotes on two versions of Leptos, and on two of wasm-bindgen.

import { join } from "node:path";
import { expect } from "@playwright/test";
import { copyOfCrates, lasting, runnerIn } from "../helpers/cargo.ts";
import {
  allMounted,
  binary,
  root,
  scratch,
  startHost,
  startStockShell,
  test,
} from "../helpers/harness.ts";
import { open, sameLoad } from "../helpers/host.ts";
import { apply } from "../helpers/releases.ts";

const FOLDER = "end2end/fixtures/versions";
const OLDEST_BINDGEN = "0.2.108";

test.describe.configure({ timeout: 40 * 60_000 });

/** Publishes crates from a workspace whose lock file has the oldest wasm-bindgen that works. */
async function publishOldest(registry: string, crate: string) {
  const crates = [`${FOLDER}/contracts`, `${FOLDER}/elder`, "end2end/fixtures/ordinary"];
  const { run } = copyOfCrates("oldest", crates, [`${FOLDER}/view.rs`]);
  const together = ["wasm-bindgen", "js-sys", "web-sys", "wasm-bindgen-futures"].flatMap((it) => [
    "-p",
    it,
  ]);
  await run("cargo", "update", ...together, "--precise", OLDEST_BINDGEN);
  await run(binary("cargo-inlay"), "publish", crate, "--registry", registry);
}

const page = (name: string, route: string, remotes: string) =>
  `[[layout]]\nname = "${name}"\nroute = "${route}"\nareas = ["main"]\nremote = [${remotes}]\n`;

test("they share a page, a store and messages, and nest both ways @full", async ({
  page: tab,
  started,
}) => {
  const registry = join(scratch(), "registry");
  await publishOldest(registry, `${FOLDER}/elder`);
  const younger = [`${FOLDER}/younger`, "--registry", registry];
  await runnerIn(root, lasting("younger")).run(binary("cargo-inlay"), "publish", ...younger);
  const both =
    '{ name = "elder", area = "main" }, { name = "younger", area = "main", role = "primary" }';
  await apply(registry, page("twins", "/twins/{*rest}", both));
  const shell = await started(startStockShell({ registry }));

  await tab.route("**/favicon.ico", (route) => route.fulfill({ status: 204 }));
  await open(tab, `${shell.url}/twins`);
  const outer = (name: string) => tab.locator(`inlay-area > inlay-remote[name=${name}]`);
  const buttons = tab.getByRole("button", { name: "Score" });
  await expect(outer("elder").locator("[name=younger]")).toHaveAttribute("state", "mounted");
  await expect(outer("younger").locator("[name=elder]")).toHaveAttribute("state", "mounted");
  for (const [at, name] of ["elder", "younger", "younger", "elder"].entries()) {
    await buttons.nth(at).click();
    await expect(buttons).toHaveText(Array(4).fill(`Score: ${at + 1}`));
    await expect(tab.locator(".scorer")).toHaveText(Array(4).fill(name));
  }
  await expect(tab.locator(".heard")).toHaveText(["2", "4"]);

  const expectDoubled = async () => {
    await expect(tab.locator(".double")).toHaveText(["8", "8"]);
    await expect(tab.locator(".local")).toHaveText(Array(2).fill("in the browser"));
    await expect(tab.locator(".caught")).toHaveCount(2);
    await expect(tab).toHaveTitle("Twice <the> score");
    await expect(tab.locator(".heard b").last()).toHaveCSS("color", "rgb(1, 2, 3)");
  };
  const isSameLoad = await sameLoad(tab);
  await outer("younger").getByRole("link").click();
  await expectDoubled();
  await isSameLoad();

  // Hydration takes the server's data, and asks for none.
  const calls: string[] = [];
  tab.on("request", (it) => it.url().includes("/_inlay/calls/") && calls.push(it.url()));
  const html = await (await tab.reload())?.text();
  expect(html?.match(/class="double">8|<i>waiting|<style[^>]*>.heard > b/g)).toHaveLength(6);
  await allMounted(tab);
  await expectDoubled();
  expect(calls).toEqual([]);
  expect(shell.log()).toContain("doubling");
});

test("with the oldest wasm-bindgen, an app has its clock, its head and its chunks @full", async ({
  page: tab,
  started,
}) => {
  const registry = join(scratch(), "registry");
  await publishOldest(registry, "end2end/fixtures/ordinary");
  const placed = (view: string) =>
    `{ name = "ordinary", area = "main", role = "primary", props = { case = "${view}", text = "Tagged" } }`;
  const routes = { facts: "facts", tags: "tags", guide: "guide/{*rest}" };
  await apply(
    registry,
    Object.entries(routes)
      .map(([name, route]) => page(name, `/layouts/${route}`, placed(name)))
      .join(""),
  );
  const { url } = await started(startHost({ registry }));

  const before = Math.floor(Date.now() / 1000);
  await open(tab, `${url}/layouts/facts`);
  const seconds = Number(/\d+/.exec(await tab.locator("output").innerText())?.[0]);
  expect(seconds).toBeGreaterThanOrEqual(before);
  expect(seconds).toBeLessThanOrEqual(Date.now() / 1000);
  await open(tab, `${url}/layouts/tags`);
  await expect(tab).toHaveTitle("Tagged");
  await open(tab, `${url}/layouts/guide/lazy`);
  await tab.getByRole("button", { name: "Double" }).click();
  await expect(tab.getByRole("button", { name: "Double" })).toHaveText("Double 2");
  await tab.getByRole("link", { name: "Tea" }).click();
  await expect(tab).toHaveTitle("tea");
});
