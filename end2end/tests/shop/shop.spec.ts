// The example shop, in the real shell.

import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Locator, type Page } from "@playwright/test";
import {
  allMounted,
  dropProblems,
  expectProblem,
  slot,
  shopTest as test,
} from "../helpers/harness.ts";

const PAGES = [
  "/",
  "/collections/mugs",
  "/collections/lamp",
  "/?q=bicycle",
  "/products/2",
  "/products/13",
  "/cart",
  "/nowhere",
];
const MISSING = ["/collections/lamp", "/products/13", "/nowhere"];
const SURFACE = { light: "rgb(255, 255, 255)", dark: "rgb(36, 33, 30)" };

const link = (page: Page, name: string) => page.getByRole("link", { name, exact: true });
const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const heading = (page: Page) => page.getByRole("heading", { level: 1 });
const cards = (page: Page) => slot(page, "catalog").getByRole("listitem");
const lines = (page: Page) => slot(page, "cart").getByRole("listitem");
const add = (page: Page, id: number) =>
  button(page, "Add to cart")
    .nth(id - 1)
    .click();
const setPref = (page: Page, name: string, value: string) =>
  page.evaluate(`inlay.store.set("prefs.${name}", "${value}")`);

async function open(page: Page, path = "/") {
  const response = await page.goto(path);
  await allMounted(page);
  return response;
}

/** The `<html>` tag that the server sends to this visitor. */
async function servedTag(page: Page) {
  return /<html[^>]*>/.exec((await (await page.reload())?.text()) ?? "")?.[0];
}

/** Checks an element of each remote. */
async function expectTheme(page: Page, theme: keyof typeof SURFACE) {
  const parts = { header: "header", catalog: "button", cart: "section" };
  for (const [name, selector] of Object.entries(parts)) {
    const part = slot(page, name).locator(selector).first();
    await expect(part).toHaveCSS("background-color", SURFACE[theme]);
  }
}

/** Returns a check that the node is still in the page, which a load would also fail. */
async function watch(node: Locator) {
  const handle = await node.elementHandle();
  return async () => expect(await handle?.evaluate((kept) => kept.isConnected)).toBe(true);
}

/** Holds back requests until the returned function is called. */
async function hold(page: Page, pattern: string) {
  let release = () => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  await page.route(pattern, (route) => released.then(() => route.continue()));
  return release;
}

/** Loads each kind of page in turn. */
async function onEveryPage(page: Page, problems: string[], check: (path: string) => Promise<void>) {
  for (const path of PAGES) {
    const response = await open(page, path);
    expect(response?.status(), path).toBe(MISSING.includes(path) ? 404 : 200);
    if (MISSING.includes(path)) await expectProblem(problems, /status of 404/);
    await check(path);
  }
}

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("the remotes are styled and readable", async ({ page }) => {
    await page.goto("/");
    await expect(page.locator('inlay-remote[state="server"]')).toHaveCount(4);
    await expect(link(page, "Cart 0")).toBeVisible();
    await expect(cards(page)).toHaveCount(12);
    await expect(cards(page).first()).toContainText("Stoneware mug€24.00");
    await expect(page.getByText("Nothing here yet.")).toBeVisible();
    await expectTheme(page, "light");
  });

  test("the filter and the links work", async ({ page }) => {
    await page.goto("/");
    await page.getByLabel("Filter").fill("mug");
    await page.keyboard.press("Enter");
    await expect(cards(page)).toHaveCount(3);
    await link(page, "Enamel mug").click();
    await expect(heading(page)).toHaveText("Enamel mug");
  });

  test("adding to the cart and the language work, and stay on the page", async ({ page }) => {
    await page.goto("/collections/mugs");
    await add(page, 2);
    await add(page, 2);
    await expect(link(page, "Cart 2")).toBeVisible();
    await expect(lines(page)).toHaveCount(1);
    await page.getByLabel("Language").selectOption("fr");
    await button(page, "Apply").click();
    await expect(heading(page)).toHaveText("Tasses et mugs");
    await expect(page).toHaveTitle("Tasses et mugs · Inlay Goods");
  });

  test("the cart's buttons work", async ({ page }) => {
    await page.goto("/products/1");
    await add(page, 1);
    await link(page, "Cart 1").click();
    for (const [name, count] of [
      ["One more", 2],
      ["One fewer", 1],
      ["Remove Stoneware mug", 0],
    ] as const) {
      await button(page, name).click();
      await expect(link(page, `Cart ${count}`)).toBeVisible();
    }
    await expect(page).toHaveURL("/cart");
  });

  test("a double click removes one line, though a page loads between its clicks", async ({
    page,
  }) => {
    await page.goto("/collections/mugs");
    for (const card of await cards(page).all()) await card.getByRole("button").click();
    await link(page, "Cart 3").click();
    const remove = lines(page).first().getByRole("button", { name: "Remove" });
    const { x, y } = await remove.boundingBox();
    await remove.hover();
    // No time passes on the next page, however slow this machine is.
    const devtools = await page.context().newCDPSession(page);
    await devtools.send("Animation.enable");
    await devtools.send("Animation.setPlaybackRate", { playbackRate: 0 });
    await page.mouse.click(x + 9, y + 9);
    await expect(lines(page)).toHaveCount(2);
    await page.waitForLoadState();
    await page.mouse.click(x + 9, y + 9);
    await expect(remove).not.toBeFocused();
    await page.reload();
    await expect(lines(page)).toHaveCount(2);
  });

  test("on a phone, the account and the preferences share a row", async ({ page }) => {
    await page.setViewportSize({ width: 360, height: 640 });
    await page.goto("/");
    const top = async (name: string) => (await button(page, name).boundingBox()).y;
    expect(await top("Apply")).toBe(await top("Theme"));
  });

  for (const [colorScheme, other] of [
    ["light", "dark"],
    ["dark", "light"],
  ] as const)
    test(`Theme leads from a ${colorScheme} system to ${other}, and back`, async ({ page }) => {
      await page.emulateMedia({ colorScheme });
      await page.goto("/");
      for (const theme of [other, colorScheme]) {
        await button(page, "Theme").click();
        await expectTheme(page, theme);
      }
    });

  test("the theme is the system's", async ({ page }) => {
    await page.emulateMedia({ colorScheme: "dark" });
    await page.goto("/");
    await expectTheme(page, "dark");
  });
});

test.describe("hydration", () => {
  test("each remote has its own wasm file, and keeps the server's nodes", async ({ page }) => {
    const urls: string[] = [];
    page.on("request", (request) => urls.push(request.url()));
    const release = await hold(page, "**/*.wasm");
    await page.goto("/", { waitUntil: "domcontentloaded" });
    await expect(page.locator("inlay-data")).toHaveCount(0);
    const served = await page.evaluateHandle(() => [
      ...document.querySelectorAll("inlay-remote *"),
    ]);
    release();
    await allMounted(page);

    expect(await served.evaluate((nodes) => nodes.length)).toBeGreaterThan(100);
    expect(await served.evaluate((nodes) => nodes.filter((node) => !node.isConnected))).toEqual([]);
    const wasm = urls.filter((url) => url.endsWith(".wasm"));
    const owners = wasm.map((url) => /\/(header|catalog|cart)\//.exec(url)?.[1]);
    expect(owners.sort()).toEqual(["cart", "catalog", "header"]);
  });

  test("what was typed before it is kept, and filters", async ({ page }) => {
    const release = await hold(page, "**/*.wasm");
    await page.goto("/", { waitUntil: "domcontentloaded" });
    await page.getByLabel("Filter").fill("lamp");
    release();
    await expect(cards(page)).toHaveText([/Table lamp/]);
    await expect(page.getByLabel("Filter")).toHaveValue("lamp");
  });
});

test.describe("the basket", () => {
  test("Add to cart changes the header and the cart before the next frame", async ({ page }) => {
    await open(page);
    const text = await button(page, "Add to cart")
      .first()
      .evaluate((element: HTMLElement) => {
        element.click();
        return new Promise((done) => requestAnimationFrame(() => done(document.body.textContent)));
      });
    expect(text).toContain("Cart 1");
    expect(text).toContain("Total €24.00");
  });

  test("events go up and props go down", async ({ page }) => {
    await open(page);
    const events = await page.evaluateHandle(() => {
      const details: unknown[] = [];
      for (const remote of document.querySelectorAll("inlay-remote"))
        remote.addEventListener("inlay:event", (event) =>
          details.push((event as CustomEvent).detail),
        );
      return details;
    });
    await add(page, 2);
    const expectKept = await watch(lines(page));
    await expect(button(page, "One more")).toHaveCount(0);
    await slot(page, "cart").evaluate((cart) => cart.setAttribute("props", '{"layout":"full"}'));
    await expect(button(page, "One more")).toBeVisible();
    await expectKept();
    await button(page, "Remove Round teapot").click();
    expect(await events.jsonValue()).toEqual([
      { added: { product: "2" } },
      { removed: { product: "2" } },
    ]);
  });

  test("quantities change from the keyboard, which keeps its place", async ({ page }) => {
    await open(page);
    await add(page, 1);
    await add(page, 2);
    await link(page, "Review your order").click();
    await button(page, "One more").first().press("Enter");
    await page.keyboard.press("Enter");
    await expect(page.getByText("Total €130.00")).toBeVisible();
    await button(page, "Remove Stoneware mug").press("Enter");
    await expect(lines(page)).toHaveText([/Round teapot/]);
    await button(page, "One fewer").press("Enter");
    await expect(page.getByText("Nothing here yet.")).toBeVisible();
    await page.keyboard.press("Tab");
    await expect(link(page, "Keep browsing")).toBeFocused();
  });

  test("a double click removes one line, and still counts twice on +", async ({ page }) => {
    await open(page);
    for (const id of [1, 2, 3]) await add(page, id);
    await link(page, "Review your order").click();
    await expect(heading(page)).toHaveText("Your cart");
    await allMounted(page);
    await button(page, "Remove Stoneware mug").dblclick();
    await expect(lines(page)).toHaveCount(2);
    await button(page, "One fewer").first().dblclick();
    await expect(lines(page)).toHaveText([/Bud vase/]);
    await button(page, "One more").dblclick();
    await expect(link(page, "Cart 3")).toBeVisible();
  });

  test("every product fits its cookie, and survives a reload", async ({ page }) => {
    await open(page);
    for (let id = 1; id <= 12; id++) await add(page, id);
    expect(await (await page.reload())?.text()).toContain("€428.00");
    await allMounted(page);
    await expect(lines(page)).toHaveCount(12);
    await expect(link(page, "Cart 12")).toBeVisible();
  });

  test("it follows across tabs", async ({ page, context }) => {
    const other = await context.newPage();
    await open(other, "/cart");
    await open(page);
    await add(page, 1);
    await expect(lines(other)).toHaveText([/Stoneware mug/]);
    await button(other, "One more").click();
    await expect(link(page, "Cart 2")).toBeVisible();
  });
});

test.describe("the theme", () => {
  test("Theme restyles all three remotes, and the server remembers it", async ({ page }) => {
    await open(page);
    await expectTheme(page, "light");
    await button(page, "Theme").click();
    await expectTheme(page, "dark");
    const tag = await servedTag(page);
    expect(tag).toContain('data-theme="dark"');
    expect(tag).not.toContain("data-system-theme");
    await expectTheme(page, "dark");
  });

  test("it is the system's until the visitor picks one", async ({ page }) => {
    await open(page);
    await page.emulateMedia({ colorScheme: "dark" });
    await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
    await expectTheme(page, "dark");
    await button(page, "Theme").click();
    await expectTheme(page, "light");
    await page.reload();
    await expectTheme(page, "light");
  });

  test("a dark system never shows a light frame", async ({ page }) => {
    await page.emulateMedia({ colorScheme: "dark" });
    await page.addInitScript(() => {
      const seen = new Set<string>();
      Object.assign(window, { seen });
      const sample = () => {
        const header = document.querySelector("header");
        if (header) seen.add(getComputedStyle(header).backgroundColor);
        requestAnimationFrame(sample);
      };
      requestAnimationFrame(sample);
    });
    const release = await hold(page, "**/*.js");
    await page.goto("/", { waitUntil: "commit" });
    // Not `waitForFunction` with a string: the page's policy forbids its second `eval`.
    await expect.poll(() => page.evaluate("window.seen?.size")).toBeGreaterThan(0);
    await expect(slot(page, "header")).toHaveAttribute("state", "server");
    release();
    await allMounted(page);
    await page.evaluate(() => new Promise(requestAnimationFrame));
    expect(await page.evaluate("[...seen]")).toEqual([SURFACE.dark]);
  });

  test("a subtree can have a theme of its own", async ({ page }) => {
    await open(page);
    await slot(page, "cart").evaluate((cart) => cart.setAttribute("data-theme", "dark"));
    await expect(slot(page, "cart").locator("section")).toHaveCSS("background-color", SURFACE.dark);
    await expect(page.getByRole("banner")).toHaveCSS("background-color", SURFACE.light);
  });
});

test.describe("the language", () => {
  test.describe("of a French browser", () => {
    test.use({ locale: "fr-CA" });

    test("is used on the first visit", async ({ page }) => {
      const html = await (await open(page))?.text();
      expect(html).toMatch(/<html[^>]* lang="fr" dir="ltr"/);
      expect(html).toContain("Ajouter au panier");
      await expect(page.getByLabel("Langue")).toHaveValue("fr");
    });
  });

  test("changes without a load, in the shell's own words too", async ({ page }) => {
    await open(page);
    await add(page, 1);
    const expectKept = await watch(page.getByRole("banner"));
    await page.getByLabel("Language").selectOption("fr");
    await expect(page.getByRole("contentinfo")).toContainText("Une boutique d’exemple");
    await expect(link(page, "Panier 1")).toBeVisible();
    await expect(heading(page)).toHaveText("De belles choses au quotidien");
    await expect(lines(page)).toHaveText([/Tasse en grès.*24,00\s€/]);
    await expect(page).toHaveTitle("De belles choses au quotidien · Inlay Goods");
    await expectKept();
  });

  test("Arabic mirrors the page, and the server remembers it", async ({ page }) => {
    const isLeftOf = async (a: Locator, b: Locator) =>
      Number((await a.boundingBox())?.x) < Number((await b.boundingBox())?.x);
    const order = async () => [
      await isLeftOf(link(page, "Inlay Goods"), page.getByRole("combobox")),
      await isLeftOf(cards(page).first(), cards(page).nth(1)),
      await isLeftOf(slot(page, "catalog"), slot(page, "cart")),
    ];
    await open(page);
    expect(await order()).toEqual([true, true, true]);
    await page.getByLabel("Language").selectOption("ar");
    await expect(page.getByRole("contentinfo")).toContainText("متجر تجريبي");
    expect(await order()).toEqual([false, false, false]);
    expect(await servedTag(page)).toContain('lang="ar" dir="rtl"');
  });
});

test.describe("navigation", () => {
  test("links change the page without a load, and the header keeps its nodes", async ({ page }) => {
    await open(page);
    const expectKept = await watch(link(page, "Shop"));
    await expect(link(page, "Shop")).toHaveAttribute("aria-current", "page");

    await link(page, "Bud vase").click();
    await expect(page).toHaveURL("/products/3");
    await expect(heading(page)).toHaveText("Bud vase");
    await expect(page).toHaveTitle("Bud vase · Inlay Goods");
    await expect(page.locator('meta[name="description"]')).toHaveAttribute(
      "content",
      /narrow neck/,
    );
    await add(page, 1);

    await link(page, "Cart 1").click();
    await expect(heading(page)).toHaveText("Your cart");
    await expect(page).toHaveTitle("Your cart · Inlay Goods");
    await expect(page.locator("[aria-current]")).toHaveText("Cart 1");

    await page.goBack();
    await expect(heading(page)).toHaveText("Bud vase");
    await expect(page).toHaveTitle("Bud vase · Inlay Goods");
    await expectKept();
  });

  test("the filter follows the address, and outlasts a look at a product", async ({ page }) => {
    const filter = page.getByLabel("Filter");
    await open(page, "/?q=mug");
    await expect(cards(page)).toHaveCount(3);
    await link(page, "Shop").click();
    await expect(cards(page)).toHaveCount(12);
    await expect(filter).toHaveValue("");

    await filter.fill("bicycle");
    await expect(page.getByRole("status")).toContainText("Nothing matches");
    await filter.fill("lamp");
    await expect(page).toHaveURL("/?q=lamp");
    await link(page, "Table lamp").click();
    await expect(heading(page)).toHaveText("Table lamp");
    await page.goBack();
    await expect(filter).toHaveValue("lamp");
    await expect(cards(page)).toHaveCount(1);
  });

  test("a typed filter outlasts a reload, but not the logo or All products", async ({ page }) => {
    const filter = page.getByLabel("Filter");
    await open(page);
    const entries = await page.evaluate("history.length");
    await filter.pressSequentially("lamps");
    await expect(page).toHaveURL("/?q=lamps");
    await expect(filter).toBeFocused();
    expect(await page.evaluate("history.length")).toBe(entries);
    await link(page, "Inlay Goods").click();
    await expect(cards(page)).toHaveCount(12);

    await filter.fill("vase");
    await expect(page).toHaveURL("/?q=vase");
    await page.reload();
    await allMounted(page);
    await expect(cards(page)).toHaveCount(1);
    await link(page, "Bud vase").click();
    await link(page, "All products").click();
    await expect(cards(page)).toHaveCount(12);
  });

  test("the filter works offline, and with two in the address", async ({ page, problems }) => {
    await open(page, "/?q=mug&q=lamp");
    await expect(cards(page)).toHaveCount(1);
    await link(page, "Shop").click();
    await expect(cards(page)).toHaveCount(12);
    const asked: string[] = [];
    page.on("request", (request) => asked.push(request.url()));
    await page.context().setOffline(true);
    await page.getByLabel("Filter").pressSequentially("mugs");
    await expect(cards(page)).toHaveCount(3);
    await page.close();
    expect(asked.filter((url) => url.includes("q="))).toEqual([]);
    // Files that were still to come, such as pictures.
    dropProblems(problems, /ERR_INTERNET_DISCONNECTED/);
  });

  test("the button confirms an addition for a while", async ({ page }) => {
    await open(page, "/products/1");
    await page.clock.install();
    await page.clock.pauseAt(Date.now() + 60_000);
    await add(page, 1);
    await expect(page.getByText("✓")).toBeVisible();
    await page.clock.runFor(2000);
    await expect(page.getByText("✓")).toBeHidden();
  });

  test("a collection has a filter of its own", async ({ page }) => {
    await open(page, "/collections/mugs");
    await expect(page.getByLabel("Filter")).toHaveValue("");
    await page.getByLabel("Filter").fill("enamel");
    await expect(page).toHaveURL("/collections/mugs?q=enamel");
    await page.reload();
    await expect(cards(page)).toHaveText([/Enamel mug/]);
  });

  test("going back returns to the same place in the grid", async ({ page }) => {
    await page.setViewportSize({ width: 375, height: 667 });
    await open(page);
    await link(page, "Milk jug").click();
    await expect(heading(page)).toHaveText("Milk jug");
    await expect(heading(page)).toBeInViewport();
    await page.goBack();
    await expect(link(page, "Milk jug")).toBeInViewport();
  });
});

for (const language of ["en", "fr", "ar"]) {
  test(`no page overflows a phone, in ${language}`, async ({ page, problems }) => {
    await page.setViewportSize({ width: 375, height: 667 });
    await open(page);
    await add(page, 9);
    await setPref(page, "language", language);
    await onEveryPage(page, problems, async (path) => {
      expect(await page.evaluate(() => document.documentElement.scrollWidth), path).toBe(375);
    });
  });
}

for (const theme of ["light", "dark"]) {
  for (const language of ["en", "ar"]) {
    test(`axe finds nothing on any page, in ${theme} and ${language}`, async ({
      page,
      problems,
    }) => {
      test.slow();
      await open(page);
      await add(page, 1);
      await setPref(page, "theme", theme);
      await setPref(page, "language", language);
      await onEveryPage(page, problems, async (path) => {
        await expect(page.locator(`html[data-theme=${theme}][lang=${language}]`)).toBeAttached();
        await expect(heading(page)).toHaveCount(1);
        expect((await new AxeBuilder({ page }).analyze()).violations, path).toEqual([]);
      });
    });
  }
}

test("pointing at a link in the menu fetches its page's code ahead of the click", async ({
  page,
}) => {
  await page.goto("/cart");
  await allMounted(page);
  const fetched = page.waitForResponse("**/catalog/*.wasm");
  await page.getByRole("link", { name: "Shop", exact: true }).hover();
  await (await fetched).finished();
  await page.getByRole("link", { name: "Shop", exact: true }).click();
  await expect(slot(page, "catalog")).toHaveAttribute("state", "mounted");
  const transfers = await page.evaluate(() =>
    performance
      .getEntriesByType("resource")
      .filter((it) => /catalog.*wasm/.test(it.name))
      .map((it) => it.transferSize > 0),
  );
  expect(transfers).toEqual([true, false]);
});

test("on a phone, the header scrolls away", async ({ page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  await open(page);
  await link(page, "Milk jug").scrollIntoViewIfNeeded();
  await expect(slot(page, "header")).not.toBeInViewport();
});

test("on a phone, the header never covers what has the focus", async ({ page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  await open(page);
  await link(page, "Questions").focus();
  for (let step = 0; step < 24; step++) {
    await page.keyboard.press("Shift+Tab");
    const top = (await page.locator(":focus").boundingBox())?.y;
    const header = await slot(page, "header").boundingBox();
    expect(top, `step ${step}`).toBeGreaterThanOrEqual(header.y + header.height);
  }
});

test("the sign-in page has the shop's name, and a way back", async ({ page }) => {
  await page.goto("/orders");
  await expect(page).toHaveTitle("Sign in · Inlay Goods");
  await expect(page.getByRole("banner")).toHaveText("Inlay Goods");
  await link(page, "Back to the home page").click();
  await expect(heading(page)).toHaveText("Good things for every day");
});
