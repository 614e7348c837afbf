// One history, owned by the loader under /plain and by the shell's router under /app.

import { join } from "node:path";
import { expect, type Page } from "@playwright/test";
import { allMounted, expectProblem, startHost, hostTest as test } from "../helpers/harness.ts";
import {
  button,
  expectGauge,
  gate,
  open,
  requests,
  sameLoad,
  sameNode,
  set,
  slotsUrl,
} from "../helpers/host.ts";
import { project, smallRemote } from "../helpers/javascript.ts";
import { random } from "../helpers/random.ts";
import { registryOf, run } from "../helpers/releases.ts";

const link = (page: Page, url: string) => page.getByRole("link", { name: url, exact: true });
const expectHeading = (page: Page, text: string) => expect(page.locator("h1")).toHaveText(text);
const expectScroll = (page: Page) => expect.poll(() => page.evaluate(() => scrollY));

/** Opens a page, and returns a check that no other has been loaded since. */
async function start(page: Page, url: string) {
  await open(page, url);
  return sameLoad(page);
}

for (const base of ["/plain", "/app"]) {
  const [A, B, OTHER] = ["section/a", "section/b/c?text=hello", "other"].map(
    (path) => `${base}/site/${path}`,
  );

  test.describe(`under ${base}`, () => {
    test("links and `navigate` change the page, and the header keeps its state", async ({
      page,
    }) => {
      const isSameLoad = await start(page, A);
      const isKept = await sameNode(button(page, "header", "Count"));
      await button(page, "header", "Count").click();
      await set(page, "section/tally.count", 3);

      await link(page, OTHER).click();
      await expectHeading(page, "Other");
      await expect(page).toHaveURL(OTHER);
      await allMounted(page);
      await expectGauge(page, "inner/tally.count").toBe(3);

      await set(page, "inner/duty", { go: A });
      await expectHeading(page, "Section a");
      await expect(page).toHaveURL(A);
      await expect(page.locator("#nest")).toHaveCount(0);
      await expectGauge(page, "header/clicks").toBe(1);
      await isKept();
      await isSameLoad();
    });

    test("a remote owns a prefix, and gets the path and the query as props", async ({ page }) => {
      const isSameLoad = await start(page, A);
      await expect(page).toHaveTitle("Section a");
      await button(page, "section", "Count").click();
      await link(page, B).click();
      await expectHeading(page, "Section b/c");
      await expect(page).toHaveTitle("Section b/c");
      await expectGauge(page, "section/props").toMatchObject({ path: "b/c", text: "hello" });
      await expectGauge(page, "section/clicks").toBe(1);
      await isSameLoad();
    });

    test("a deep link has its content, title, meta tags and status in the HTML", async ({
      request,
    }) => {
      const html = await (await request.get(B)).text();
      expect(html).toMatch(/<title[^>]*>Section b\/c<\/title>/);
      expect(html).toContain("content='About b/c'");
      expect(html).toContain("<h1>Section b/c</h1>");
      expect((await request.get(`${base}/site/section/missing`)).status()).toBe(404);
    });

    test("a new page starts at the top, and back and forward return to where one was", async ({
      page,
    }) => {
      const isSameLoad = await start(page, A);
      await page.evaluate(() => scrollTo(0, 900));
      await set(page, "header/duty", { go: OTHER });
      await expectHeading(page, "Other");
      await expectScroll(page).toBe(0);
      await allMounted(page);
      // The page hears of a scroll only at its next frame, which Back must not overtake.
      await page.evaluate(() => {
        scrollTo(0, 600);
        return new Promise(requestAnimationFrame);
      });

      await page.goBack();
      await expectHeading(page, "Section a");
      await expect(page).toHaveTitle("Section a");
      await expectScroll(page).toBe(900);
      await page.goForward();
      await expectHeading(page, "Other");
      await expect(page).toHaveTitle("Elsewhere");
      await expectScroll(page).toBe(600);
      await isSameLoad();
    });

    test("a hash link scrolls to its target, and asks the server nothing", async ({ page }) => {
      const isSameLoad = await start(page, OTHER);
      const asked = requests(page, /\/site\//);
      await link(page, `${OTHER}#end`).click();
      await expect(page.locator("#end")).toBeInViewport();
      await page.goBack();
      await expectScroll(page).toBe(0);
      expect(asked).toEqual([]);
      await isSameLoad();
    });

    test("a modified click opens a tab, and leaves this one alone", async ({ page, context }) => {
      await open(page, A);
      const opened = context.waitForEvent("page");
      await link(page, OTHER).click({ modifiers: ["ControlOrMeta"] });
      await expectHeading(await opened, "Other");
      await expect(page).toHaveURL(A);
      await expectHeading(page, "Section a");
    });
  });
}

test.describe("the loader", () => {
  const [A, B, OTHER] = ["section/a", "section/b/c?text=hello", "other"].map(
    (path) => `/plain/site/${path}`,
  );
  const navigate = (page: Page, url: string) => page.evaluate((url) => inlay.navigate(url), url);

  test("puts focus at the start of the new page, and swaps the meta tags", async ({ page }) => {
    await open(page, A);
    await link(page, B).press("Enter");
    await expectHeading(page, "Section b/c");
    await expect(page.locator("meta[name=description]")).toHaveAttribute("content", "About b/c");
    await expect(page.locator("body")).toBeFocused();
    await page.keyboard.press("Tab");
    await expect(button(page, "header", "Count")).toBeFocused();
  });

  // leptos_router does not: it looks for the target before it has rendered the new route.
  test("scrolls to the target of a hash link on another page", async ({ page }) => {
    const isSameLoad = await start(page, A);
    await link(page, `${OTHER}#end`).click();
    await expect(page.locator("#end")).toBeInViewport();
    await isSameLoad();
  });

  test("shows a missing page without a load", async ({ page, problems }) => {
    const isSameLoad = await start(page, A);
    await link(page, "/plain/site/section/missing").click();
    await expect(page).toHaveTitle("Not found");
    await expectProblem(problems, /status of 404/);
    await isSameLoad();
  });

  test("follows a redirect, with one entry in the history", async ({ page }) => {
    const isSameLoad = await start(page, A);
    await navigate(page, "/moved#end");
    await expect(page).toHaveURL(`${OTHER}#end`);
    await expect(page.locator("#end")).toBeInViewport();
    await page.goBack();
    await expectHeading(page, "Section a");
    await isSameLoad();
  });

  test("leaves what is not a page to the browser, and back still works", async ({ page }) => {
    const isSameLoad = await start(page, A);
    const download = page.waitForEvent("download");
    await navigate(page, "/download");
    expect((await download).suggestedFilename()).toBe("notes.txt");
    await expect(page).toHaveURL(A);
    await isSameLoad();

    await navigate(page, "/text");
    await expect(page.locator("body")).toHaveText("Not a page");
    await page.goBack();
    await expectHeading(page, "Section a");
  });

  test("lets the last of two clicks win", async ({ page }) => {
    await open(page, A);
    await gate(page, `**${OTHER}`);
    const asked = page.waitForRequest(`**${OTHER}`);
    const dropped = page.waitForEvent("requestfailed");
    await navigate(page, OTHER);
    await asked;
    await navigate(page, B);
    await expectHeading(page, "Section b/c");
    expect((await dropped).url()).toContain(OTHER);
    await page.goBack();
    await expect(page).toHaveURL(A);
  });

  test("sends along a cookie slice that was written in the same tick", async ({ page }) => {
    await open(page, A);
    await gate(page, "**/nest/*.wasm");
    await page.evaluate((url) => {
      inlay.store.set("cookie.count", 8);
      inlay.store.set("prefs.language", "ar");
      inlay.navigate(url);
    }, OTHER);
    await expectGauge(page, "nest/cookie.count").toBe(8);
    await expect(page).toHaveURL(OTHER);
    await expect(page.locator("html")).toHaveAttribute("dir", "rtl");
  });

  test("refuses to navigate to a script", async ({ page }) => {
    await open(page, A);
    await expect(navigate(page, "javascript:void 0")).rejects.toThrow(/not a web address/);
  });
});

test("stylesheets are in the same order after any link as after a load", async ({
  page,
  started,
}) => {
  const registry = await registryOf("fixtures", ["probe"]);
  const note = { ...smallRemote("note", '"text"', { styles: ["a.css"] }), "a.css": "p { top: 0 }" };
  await run(registry, "publish", project(note));
  const sheets = ["a", "b", "c"];
  const orders = ["a", "b", "ab", "ba", "cab", "bca"];
  const layouts = orders.map(
    (order, at) => `[[layout]]
      name = "${order}"
      title = "${order}"
      route = "/layouts/${order}"
      areas = ["main"]
      sheets = ${JSON.stringify([...order].map((name) => `${name}.css`))}
      remote = [{ name = "${at % 2 ? "note" : "probe"}", area = "main" }]`,
  );
  const folder = project({
    ...Object.fromEntries(sheets.map((name) => [`${name}.css`, `.${name} { top: 0 }`])),
    "pages.toml": layouts.join("\n"),
  });
  await run(registry, "apply", join(folder, "pages.toml"));
  const { url } = await started(startHost({ registry }));

  const inEffect = () => page.evaluate(() => [...document.styleSheets].map(({ href }) => href));
  const afterLoad: Record<string, unknown[]> = {};
  for (const order of orders) {
    await open(page, `${url}/layouts/${order}`);
    afterLoad[order] = await inEffect();
  }
  const isSameLoad = await sameLoad(page);
  const { pick } = random(1);
  for (let step = 0; step < 20; step++) {
    const order = pick(orders);
    await page.evaluate((path) => inlay.navigate(path), `/layouts/${order}`);
    await expect(page).toHaveTitle(order);
    await allMounted(page);
    // The sheet of a remote that has left stays, and reaches nothing.
    const applies = (href: string | null) =>
      afterLoad[order].includes(href) || href?.includes("/layouts/");
    expect((await inEffect()).filter(applies), order).toEqual(afterLoad[order]);
  }
  await isSameLoad();
});

test.describe("a Leptos remote", () => {
  const ordinary = (view: string) =>
    slotsUrl("/plain", [{ id: view, name: "ordinary", props: JSON.stringify({ case: view }) }]);
  const startSite = async () => startHost({ registry: await registryOf("ordinary", ["ordinary"]) });

  test("has a menu's listeners for `click` and `popstate` left alone", async ({
    page,
    started,
  }) => {
    await open(page, (await started(startSite())).url + ordinary("rootless"));
    await page.locator("#rootless output").click();
    await page.evaluate(() => (location.hash = "more"));
    await expect(page.locator(".menu")).toHaveText(Array(2).fill("Heard: click popstate"));
  });

  test("is reported if it traps after its last slot has gone", async ({
    page,
    started,
    problems,
  }) => {
    const shell = await started(startSite());
    await open(page, shell.url + ordinary("fragile"));
    await page.getByRole("button", { name: "Stray" }).click();
    await page.locator("#fragile").evaluate((slot) => slot.remove());
    await page.evaluate(() => dispatchEvent(new Event("stray")));
    await expect.poll(shell.log).toContain("`ordinary` 0.1.0 crashed with no slot");
    await expectProblem(problems, /RuntimeError: unreachable/);
    await expectProblem(problems, /panicked at/);
  });
});
