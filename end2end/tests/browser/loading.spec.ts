// When a slot fetches its code, and what happens if it leaves before that has arrived.

import { expect, type Page } from "@playwright/test";
import { hostTest as test } from "../helpers/harness.ts";
import {
  button,
  expectGauge,
  expectState,
  gate,
  NEST_WASM,
  nest,
  open,
  probe,
  requests,
  set,
  shellHydrated,
  slotsUrl,
} from "../helpers/host.ts";

const triggers = {
  idle: (page: Page) =>
    page.evaluate(() => {
      for (const callback of whenIdle) callback();
    }),
  visible: (page: Page) => page.locator("#lazy").scrollIntoViewIfNeeded(),
  interaction: (page: Page) => page.locator("#lazy").hover(),
};

for (const load of ["idle", "visible", "interaction"] as const) {
  test.describe(`load = ${load}`, () => {
    test.beforeEach(({ page }) =>
      page.addInitScript(() => {
        globalThis.whenIdle = [];
        globalThis.requestIdleCallback = (callback) => whenIdle.push(callback);
      }),
    );

    test("shows the server's HTML, and fetches nothing until it is due", async ({ page }) => {
      const code = requests(page, /\/probe\/.*\.(js|wasm)/);
      await page.goto(slotsUrl("/app", [{ ...probe("lazy"), load }]));
      await shellHydrated(page);
      await expectState(page, "lazy", "server");
      await expect(page.locator("#lazy .tone")).toHaveCSS("color", "rgb(3, 0, 0)");
      expect(code).toEqual([]);

      await triggers[load](page);
      await expectState(page, "lazy", "mounted");
      await expect(page.getByTestId("lazy/origin")).toHaveText("server");
      expect(code).not.toEqual([]);
    });

    test("shows the loading view if it has no HTML", async ({ page }) => {
      await open(page, slotsUrl("/app", []));
      await set(page, "shell/slots", [{ ...probe("lazy"), load }]);
      await expect(page.locator("#lazy")).toHaveText("On its way");
      await triggers[load](page);
      await expect(page.getByTestId("lazy/origin")).toHaveText("browser");
    });
  });
}

test("the key press that wakes a slot is answered, and a restart does not wait again", async ({
  page,
}) => {
  await page.goto(slotsUrl("/plain", [{ ...probe("lazy"), load: "interaction" }]));
  await page.waitForFunction(() => globalThis.inlay);
  await button(page, "lazy", "Count").press("Enter");
  await expectGauge(page, "lazy/clicks").toBe(1);

  await page.locator("#lazy").evaluate((slot) => slot.restart());
  await expect(page.getByTestId("lazy/origin")).toHaveText("browser");
});

for (const base of ["/plain", "/app"]) {
  test(`a remote that is left under ${base} while it loads never appears`, async ({ page }) => {
    await open(page, `${base}/site/section/a`);
    const release = await gate(page, NEST_WASM);
    await page.getByRole("link", { name: `${base}/site/other`, exact: true }).click();
    await expectState(page, "nest", "loading");
    const left = await page.locator("#nest").elementHandle();
    await page.goBack();
    await expect(page.locator("#nest")).toHaveCount(0);

    // A second nest shows when the code has arrived, and gives the first its chance.
    await page.evaluate((props) => {
      const witness = Object.assign(document.createElement("inlay-remote"), { id: "witness" });
      witness.setAttribute("name", "nest");
      witness.setAttribute("props", props);
      document.body.append(witness);
    }, nest().props);
    release();
    await expectState(page, "witness", "mounted");
    expect(await left?.getAttribute("state")).toBe("loading");

    // Each listener adds one: the header, the section, the witness, its probe, and a live shell.
    await expect(page.locator("#witness inlay-remote")).toHaveAttribute("state", "mounted");
    await expectState(page, "section", "mounted");
    await page.evaluate(() => document.dispatchEvent(new CustomEvent("inlay:message:bump")));
    await expectGauge(page, "header/tally.count").toBe(base === "/app" ? 5 : 4);
  });
}

test("a slot that is touched goes first, and then those in view", async ({ page }) => {
  // With the clock stopped, no slot runs out of patience.
  await page.clock.install();
  await page.clock.pauseAt(Date.now() + 60_000);
  const release = await gate(page, "**/probe/*.wasm");
  await page.addInitScript(() => {
    const order: string[] = [];
    Object.assign(globalThis, { order });
    addEventListener("inlay:state", ({ target }) => {
      if ((target as Element).matches("[state=mounted]")) order.push((target as Element).id);
    });
  });
  const slots = ["far", "near", "touched"].map((id) => probe(id));
  await page.goto(slotsUrl("/plain", slots), { waitUntil: "domcontentloaded" });
  await page.addStyleTag({
    content: "#far { position: absolute; top: 9000px } #near { height: 100px; overflow: hidden }",
  });
  await expect(page.locator("inlay-remote[state=loading]")).toHaveCount(3);
  await page.locator("#touched").dispatchEvent("click");
  await expect(page.locator("#far")).not.toBeInViewport();
  release();
  await expectState(page, "touched", "mounted");
  await expect(page.locator("inlay-remote[state=loading]")).toHaveCount(2);
  await page.clock.resume();
  await expect.poll(() => page.evaluate("order")).toEqual(["touched", "near", "far"]);
});
