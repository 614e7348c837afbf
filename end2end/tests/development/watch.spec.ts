// The real `cargo leptos watch`, in copies of the shop's crates.

import { expect as baseExpect, type Page, test } from "@playwright/test";
import { allMounted, fixture, slot, startShop } from "../helpers/harness.ts";
import { watchCopy } from "../helpers/workbench.ts";

// Long enough for a cold build. These tests assert what shows, not how soon.
test.describe.configure({ timeout: 30 * 60_000 });
const expect = baseExpect.configure({ timeout: 5 * 60_000 });

const served = async (page: Page) => (await page.request.get(page.url())).text();

test("a team's edits show in its workbench and in a development shell @full", async ({
  context,
}) => {
  const watch = await watchCopy("remotes/cart", [], {
    settings: 'style-file = "sass/main.scss"\nassets-dir = "public"',
    files: {
      "sass/main.scss": "$gap: 1px; section { letter-spacing: $gap }",
      "public/terms.txt": "old",
    },
  });
  const [workbench, shop] = [await context.newPage(), await context.newPage()];
  let shell: Awaited<ReturnType<typeof startShop>> | undefined;
  try {
    shell = await startShop(["--watch", `cart=${watch.url}`]);
    await workbench.goto(watch.url);
    await shop.goto(shell.url);
    const pages = [workbench, shop];
    for (const page of pages) await allMounted(page);

    const expectSassAndFile = async (gap: string, terms: string) => {
      for (const page of pages) {
        await expect(slot(page, "cart").locator("section")).toHaveCSS("letter-spacing", gap);
        const url = new URL("/terms.txt", page.url()).href;
        await expect.poll(async () => (await page.request.get(url)).text()).toBe(terms);
      }
    };
    await expectSassAndFile("1px", "old");
    watch.write("remotes/cart/sass/main.scss", "$gap: 2px; section { letter-spacing: $gap }");
    watch.write("remotes/cart/public/terms.txt", "new");
    await expectSassAndFile("2px", "new");

    watch.write("remotes/cart/style.css", "section { word-spacing: 7px }");
    for (const page of pages)
      await expect(slot(page, "cart").locator("section")).toHaveCSS("word-spacing", "7px");

    watch.write("remotes/cart/style.css", '@import "missing.css";');
    await expect(workbench.getByRole("alert")).toContainText("style.css:1: cannot read");
    await expect(slot(shop, "cart")).toHaveAttribute("state", "failed");
    watch.write("remotes/cart/style.css", "");

    watch.write("remotes/cart/style.css", "section { colr: red; top: }");
    await expect(workbench.getByRole("alert")).toContainText("style.css:1");
    watch.write("remotes/cart/style.css", "section {}");
    await expect(workbench.getByRole("alert")).toHaveCount(0);

    watch.edit("remotes/cart/src/words.rs", /empty: "[^"]*"/, "empty: nonsense");
    for (const page of pages)
      await expect(page.locator("inlay-outdated pre")).toContainText(
        /out of date.*cannot find value `nonsense`/s,
      );
    await expect(shop.locator("inlay-inspector summary")).toContainText("out of date");

    watch.edit("remotes/cart/src/words.rs", "empty: nonsense", 'empty: "Freshly edited"');
    for (const page of pages) {
      await expect(slot(page, "cart")).toContainText("Freshly edited");
      await expect(slot(page, "cart")).toHaveAttribute("state", "mounted");
      expect(await served(page)).toContain("Freshly edited");
      await expect(page.locator("inlay-outdated")).toHaveCount(0);
    }
    expect(watch.log()).not.toContain("app_bg.wasm");

    await allMounted(shop);
    await shop.getByRole("button", { name: "Add to cart" }).first().click();
    await expect(slot(shop, "cart")).toContainText("Total");
    await workbench.getByRole("link", { name: "Full page" }).click();
    await expect(slot(workbench, "cart")).toContainText("Total");
    await allMounted(workbench);
    await expect(workbench.getByLabel("layout")).toBeEnabled();
    await workbench.getByRole("button", { name: "Remove" }).first().click();
    await expect(workbench.getByRole("log")).toContainText('{"removed":{"product":"1"}}');
  } finally {
    await shell?.stop();
    await watch.stop();
  }
});

test("a team's edits show in a deployed site @full", async ({ page }) => {
  const site = await startShop();
  const watch = await watchCopy("remotes/cart", [], { env: { INLAY_SITE: site.url } });
  try {
    await page.goto(watch.url);
    await allMounted(page);
    watch.edit("remotes/cart/src/words.rs", /empty: "[^"]*"/, 'empty: "Freshly edited"');
    await expect(slot(page, "cart")).toContainText("Freshly edited");
    await allMounted(page);
    expect(await served(page)).toContain("Freshly edited");
    expect(await (await fetch(site.url)).text()).not.toContain("Freshly edited");
    watch.write("remotes/cart/style.css", "section { word-spacing: 7px } p[ {}");
    await expect(slot(page, "cart").locator("section")).toHaveCSS("word-spacing", "7px");
    const notice = page.locator("inlay-outdated pre");
    await expect(notice).toContainText("style.css:1");
    await page.getByRole("button", { name: "Hide" }).click();
    await expect(notice).toBeHidden();
  } finally {
    await watch.stop();
    await site.stop();
  }
});

test("edits of the shell and of the theme show, with no shell wasm @full", async ({ page }) => {
  const watch = await watchCopy("shell", ["--", "--registry", fixture("shop")]);
  try {
    const bundles: string[] = [];
    page.on("request", (request) => request.url().endsWith(".wasm") && bundles.push(request.url()));
    await page.goto(watch.url);
    await allMounted(page);
    await expect(page.locator("inlay-inspector")).toBeVisible();
    expect(bundles).not.toEqual([]);
    expect(bundles.filter((url) => !url.includes("/_inlay/assets/"))).toEqual([]);

    watch.edit("style/theme.css", /$/, "body { word-spacing: 7px }");
    await expect(page.locator("body")).toHaveCSS("word-spacing", "7px");

    watch.edit("shell/src/frame.rs", "<footer>", '<footer>"Freshly edited"');
    await expect(page.locator("footer")).toContainText("Freshly edited");
    await allMounted(page);
  } finally {
    await watch.stop();
  }
});
