// The help centre is an ordinary Leptos app. The same tests pass on it alone and in the shop.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import { expect, type Page } from "@playwright/test";
import {
  allMounted,
  binary,
  copyOf,
  expectProblem,
  root,
  shopTest,
  startShop,
  testAgainst,
} from "../helpers/harness.ts";
import { sameLoad } from "../helpers/host.ts";
import { startStandalone } from "../helpers/standalone.ts";

const aloneTest = testAgainst(() => startStandalone(binary("help"), copyOf("help-site")));

const link = (page: Page, name: string) => page.getByRole("link", { name, exact: true });
const description = (page: Page) => page.locator("head meta[name=description]");

async function expectPage(page: Page, heading: string) {
  await expect(page.locator("h1")).toHaveText(heading);
  await expect(page).toHaveTitle(`${heading} · Inlay Goods`);
}

/** Opens a page, waits until the app is live, and returns a check that no other is loaded. */
async function open(page: Page, url: string) {
  await page.goto(url);
  await expect(page.locator(".help")).toHaveAttribute("data-hydrated");
  if (await page.locator("inlay-remote").count()) await allMounted(page);
  return sameLoad(page);
}

for (const [where, test] of [
  ["alone", aloneTest],
  ["as a remote", shopTest],
] as const)
  test.describe(where, () => {
    test("nested routes, their titles and their tags follow links and history", async ({
      page,
    }) => {
      const isSameLoad = await open(page, "/help");
      await expectPage(page, "How can we help?");
      await link(page, "Washing mugs").click();
      await expectPage(page, "Washing mugs");
      await expect(page).toHaveURL("/help/topics/care/mugs");
      await expect(link(page, "Washing mugs")).toHaveAttribute("aria-current", "page");
      await expect(description(page)).toHaveAttribute("content", /dishwasher/);

      await link(page, "Oiling wood").click();
      await expectPage(page, "Oiling wood");
      await expect(description(page)).toHaveAttribute("content", /once a month/);
      await page.goBack();
      await expectPage(page, "Washing mugs");
      await page.goBack();
      await expectPage(page, "How can we help?");
      await expect(description(page)).toHaveAttribute("content", /^Answers/);
      await page.goForward();
      await expectPage(page, "Washing mugs");
      await isSameLoad();
    });

    test("a form searches, and another calls a server function", async ({ page }) => {
      const isSameLoad = await open(page, "/help");
      await page.getByRole("searchbox", { name: "Your question" }).fill("refund & more");
      await page.keyboard.press("Enter");
      await expect(page.getByText("No article has those words.")).toBeVisible();
      await page.getByRole("searchbox", { name: "Your question" }).fill("refund");
      await page.keyboard.press("Enter");
      await expect(page).toHaveURL("/help/search?q=refund");
      await link(page, "Returning a parcel").click();
      await page.getByRole("button", { name: "Yes" }).click();
      await expect(page.getByText("Thank you for telling us.")).toBeVisible();
      await isSameLoad();
    });

    test("a rating on a directly loaded article leaves the address alone", async ({ page }) => {
      await open(page, "/help/topics/care/mugs");
      await expect(page.locator("[name=page]")).toBeDisabled();
      await page.getByRole("button", { name: "Yes" }).click();
      await expect(page.getByText("Thank you for telling us.")).toBeVisible();
      await expect(page).toHaveURL("/help/topics/care/mugs");
    });

    test("a question is decoded once", async ({ page }) => {
      await open(page, "/help/search?q=%2541");
      const question = page.getByRole("searchbox", { name: "Your question" });
      await expect(question).toHaveValue("%41");
      await question.fill("%42 a+b");
      await page.keyboard.press("Enter");
      await expect(page).toHaveURL("/help/search?q=%2542+a%2Bb");
      await expect(question).toHaveValue("%42 a+b");
    });

    test("an old address redirects, and an unknown one is not found", async ({
      page,
      problems,
    }) => {
      await open(page, "/help/returns");
      await expect(page).toHaveURL("/help/topics/orders/returns");
      expect((await page.goto("/help/topics/care/nothing"))?.status()).toBe(404);
      await expectPage(page, "There is no such article");
      await expectProblem(problems, /status of 404/);
    });

    test("it is accessible", async ({ page }) => {
      for (const url of ["/help", "/help/topics/care/mugs", "/help/search?q=a"]) {
        await open(page, url);
        expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
      }
    });

    test.describe("without JavaScript", () => {
      test.use({ javaScriptEnabled: false });

      test("a rating is thanked for", async ({ page }) => {
        await page.goto("/help/topics/care/mugs");
        await page.getByRole("button", { name: "Yes" }).click();
        await expectPage(page, "Washing mugs");
        await expect(page.getByText("Thank you for telling us.")).toBeVisible();
      });

      test("pages, tags and the search come from the server", async ({ page }) => {
        await page.goto("/help/topics/care/mugs");
        await expectPage(page, "Washing mugs");
        await expect(description(page)).toHaveAttribute("content", /dishwasher/);
        await page.getByRole("searchbox", { name: "Your question" }).fill("oil");
        await page.keyboard.press("Enter");
        await expect(link(page, "Oiling wood")).toBeVisible();
        await expect(link(page, "Washing mugs")).toHaveCount(0);
      });
    });
  });

shopTest(
  "in the shop, its tags leave with it, and it speaks the page's language",
  async ({ page }) => {
    const isSameLoad = await open(page, "/help/topics/care/mugs");
    await page.getByRole("combobox", { name: "Language" }).selectOption("fr");
    await expectPage(page, "Laver les tasses");
    await link(page, "Tasses").click();
    await expect(page).toHaveURL("/collections/mugs");
    await expect(page.locator("head meta[content*=vaisselle]")).toHaveCount(0);
    await link(page, "Aide").click();
    await expectPage(page, "Comment pouvons-nous vous aider ?");
    await allMounted(page);
    await expect(description(page)).toHaveCount(1);
    await isSameLoad();
  },
);

shopTest("leaving after two articles ends it cleanly, and it can come back", async ({ page }) => {
  const isSameLoad = await open(page, "/help");
  for (const article of ["Washing mugs", "Oiling wood"]) {
    await link(page, article).click();
    await expectPage(page, article);
  }
  await link(page, "Mugs").click();
  await expect(page).toHaveURL("/collections/mugs");
  await allMounted(page);
  await link(page, "Help").click();
  await expectPage(page, "How can we help?");
  await allMounted(page);
  await isSameLoad();
});

shopTest("it works under a base path", async ({ page, started }) => {
  const shop = await started(startShop([], { settings: 'base_path = "/shop"' }));
  const isSameLoad = await open(page, `${shop.url}/help/returns`);
  await link(page, "Delivery times").click();
  await expectPage(page, "Delivery times");
  await expect(page).toHaveURL(`${shop.url}/help/topics/orders/delivery`);
  await isSameLoad();
});

shopTest("at most 20 lines of its Rust mention Inlay", () => {
  const folder = join(root, "remotes/help/src");
  const files = readdirSync(folder).map((file) => readFileSync(join(folder, file), "utf8"));
  const lines = files.join("").split("\n");
  expect(lines.filter((line) => /inlay/i.test(line)).length).toBeLessThanOrEqual(20);
});
