// The workbench's page and its render protocol, with a remote that has a prop for every control.

import { expect, type Page } from "@playwright/test";
import { expectProblem, shopTest, slot } from "../helpers/harness.ts";
import { startWorkbench } from "../helpers/workbench.ts";

const test = shopTest.extend<object, { workbench: string }>({
  workbench: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads this pattern
    async ({}, use) => {
      const workbench = await startWorkbench("specimen", "fixtures");
      await use(workbench.url);
      await workbench.stop();
    },
    { scope: "worker" },
  ],
  baseURL: ({ workbench }, use) => use(workbench),
});

const address = (query: Record<string, string>) => `/?${new URLSearchParams(query)}`;
const control = (page: Page, name: string) => page.getByLabel(name, { exact: true });
/** The document that has the remote. */
const stage = (page: Page) =>
  new URL(page.url()).searchParams.has("width") ? page.frameLocator("iframe") : page;
const counter = (page: Page) => stage(page).getByRole("button", { name: "Count" });
const inAddress = (page: Page, name: string) =>
  expect.poll(() => new URL(page.url()).searchParams.get(name));

async function ready(page: Page) {
  await expect(stage(page).locator("inlay-remote").first()).toHaveAttribute("state", "mounted");
  await expect(control(page, "Theme")).toBeEnabled();
}

async function open(page: Page, query: Record<string, string> = {}) {
  await page.goto(address(query));
  await ready(page);
}

test.describe("with no script", () => {
  test.use({ javaScriptEnabled: false });

  test("the front page has the styled remote and its documentation", async ({ page }) => {
    await page.goto("/");
    await expect(slot(page, "specimen")).toHaveAttribute("state", "server");
    await expect(page.getByTestId("props")).toContainText('text: "", big: 0, flag: false');
    await expect(counter(page)).toHaveCSS("color", "rgb(52, 83, 199)");
    await expect(control(page, "Props")).toContainText("One of <everything>.");
    await expect(control(page, "Props")).toContainText("Any words.");
    await expect(control(page, "Events")).toContainText("{ counted: { count: uint32 } }");
    await expect(control(page, "Events")).toContainText("The button was pressed.");
    await expect(control(page, "CSS variables")).toContainText("--inlay-color-accent");
  });

  test("the server renders the state in the URL, and text stays text", async ({ page }) => {
    const text = "</textarea></script><b id=bold>&amp;'";
    const props = JSON.stringify({ text, tags: [text] });
    const store = '{"specimen.clicks":{"count":3}}';
    await page.goto(address({ props, store, theme: "dark", language: "ar" }));
    await expect(page.getByTestId("props")).toContainText(text);
    await expect(control(page, "text")).toHaveValue(text);
    expect(JSON.parse(await control(page, "tags").inputValue())).toEqual([text]);
    await expect(page.locator("#bold")).toHaveCount(0);
    await expect(counter(page)).toHaveText("Count: 3");
    await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
    await expect(slot(page, "specimen")).toHaveCSS("direction", "rtl");
  });

  for (const [name, value, status, message] of [
    ["props", '{"big":"many"}', 400, /wrong props: .*`big`/],
    ["props", "{", 400, /Wrong props: the JSON cannot be read/],
    ["props", '{"mood":"panicky"}', 500, /panicked at .*lib\.rs.*it is <i>all<\/i> too much/s],
    ["props", '{"mood":"brooding"}', 500, /no answer came/],
    ["store", '{"specimen.clicks":{"count":-1}}', 400, /`specimen.clicks.count`: must be >=0/],
    ["store", '{"specimen.clicks":{"cont":1}}', 400, /no field `specimen.clicks.cont`/],
    ["store", '{"specimen.clicks":{"count":5000000000}}', 400, /count`: must be <=4294967295/],
    ["props", '{"txet":"a"}', 400, /Wrong props: .*txet/],
    ["store", '{"other":{}}', 400, /no slice `other`/],
    ["story", "<b>", 400, /none is named "<b>"/],
    ["theme", "sepia", 400, /Wrong theme: "sepia"/],
    ["language", "en us", 400, /Wrong language: "en us"/],
    ["width", "0", 400, /from 100 to 4000/],
  ] as const) {
    test(`${name}=${value} is explained`, async ({ page, problems }) => {
      const response = await page.goto(address({ [name]: value }));
      expect(response?.status()).toBe(status);
      await expect(page.getByRole("alert")).toHaveText(message);
      await expectProblem(problems, /Failed to load resource/);
      expect((await page.request.get("/")).status()).toBe(200);
    });
  }
});

for (const sized of [{}, { width: "375" }] as Record<string, string>[])
  test.describe(sized.width ? "with a width" : "with no width", () => {
    test("each control changes its prop in place, and the URL keeps them", async ({ page }) => {
      await open(page, sized);
      const button = await counter(page).elementHandle();
      await control(page, "text").fill("héllo");
      await control(page, "big").fill("18446744073709551615");
      await control(page, "flag").check();
      await expect(control(page, "limit")).toBeDisabled();
      await control(page, "Set limit").check();
      await control(page, "limit").fill("9");
      await control(page, "tags").fill('["a"]');
      const shown =
        'Specimen { text: "héllo", big: 18446744073709551615, flag: true, mood: Calm, limit: Some(9), tags: ["a"] }';
      await expect(stage(page).getByTestId("props")).toHaveText(shown);
      expect(await button?.evaluate((node) => node.isConnected)).toBe(true);

      await inAddress(page, "props").toContain('["a"]');
      await page.reload();
      await ready(page);
      await expect(stage(page).getByTestId("props")).toHaveText(shown);
      await expect(control(page, "big")).toHaveValue("18446744073709551615");
      await control(page, "Set limit").uncheck();
      await expect(stage(page).getByTestId("props")).toContainText("limit: None");
    });

    test("a wrong value or a panic shows its cause until it is mended", async ({
      page,
      problems,
    }) => {
      await open(page, sized);
      await control(page, "big").fill("-1");
      await expect(page.getByRole("alert")).toContainText("`big`");
      await control(page, "tags").fill("[1]");
      await expect(stage(page).getByRole("alert")).toHaveText(/wrong props: .*tags/);
      await control(page, "tags").fill("[]");
      await expect(counter(page)).toBeVisible();
      await control(page, "mood").selectOption("panicky");
      await expect(stage(page).getByRole("alert")).toContainText("it is <i>all</i> too much");
      await control(page, "mood").selectOption("calm");
      await expect(counter(page)).toBeVisible();
      await expect(stage(page).getByRole("alert")).toHaveCount(0);
      await expectProblem(problems, /wrong props|too much|unreachable/);
    });

    test("a story sets the props and the store, and keeps the switches", async ({ page }) => {
      await open(page, sized);
      await control(page, "Theme").selectOption("dark");
      await control(page, "Language").selectOption("ar");
      await expect(stage(page).getByTestId("language")).toHaveText("ar");
      await page.getByRole("link", { name: "Q&A #1" }).click();
      await expect(page.getByRole("link", { name: "Q&A #1" })).toHaveAttribute(
        "aria-current",
        "page",
      );
      await ready(page);
      await expect(control(page, "text")).toHaveValue("once upon a time");
      await expect(counter(page)).toHaveText("Count: 7");
      await expect(counter(page)).toHaveCSS("color", "rgb(157, 177, 255)");
      await expect(stage(page).getByTestId("language")).toHaveText("ar");
      // Were the story's own values in the URL, an edit of the story would not show.
      await control(page, "Language").selectOption("en");
      await expect
        .poll(() => Object.fromEntries(new URL(page.url()).searchParams))
        .toEqual({ ...sized, story: "Q&A #1", theme: "dark", language: "en" });
    });

    test("the store editor writes a slice, follows it, and refuses a wrong value", async ({
      page,
    }) => {
      await open(page, sized);
      const editor = control(page, "specimen.clicks");
      await editor.fill('{"count":41}');
      await control(page, "Apply specimen.clicks").click();
      await expect(counter(page)).toHaveText("Count: 41");
      await counter(page).click();
      await expect(editor).toHaveValue(/"count": 42/);
      await inAddress(page, "store").toBe('{"specimen.clicks":{"count":42}}');

      await editor.fill('{"count":"many"}');
      await control(page, "Apply specimen.clicks").click();
      await expect(page.getByRole("alert")).toContainText("`specimen.clicks.count`: want integer");
      await expect(counter(page)).toHaveText("Count: 42");
    });

    test("it neither reads nor writes a shell's cookies", async ({ page, context, workbench }) => {
      const saved = (name: string, value: object) => ({
        name: `inlay.${name}`,
        value: encodeURIComponent(JSON.stringify({ version: 1, value })),
        url: workbench,
      });
      await context.addCookies([
        saved("specimen.clicks", { count: 99 }),
        saved("prefs", { theme: "dark" }),
      ]);
      const before = await context.cookies();
      await open(page, sized);
      await expect(page.locator("html")).toHaveAttribute("data-theme", "light");
      await control(page, "Language").selectOption("ar");
      await counter(page).click();
      await inAddress(page, "store").toBe('{"specimen.clicks":{"count":1}}');
      expect(await context.cookies()).toEqual(before);
    });

    test("events and links go to the log", async ({ page }) => {
      await open(page, sized);
      await expect(control(page, "text")).toBeEnabled();
      await counter(page).click();
      await stage(page).getByRole("link", { name: "Elsewhere" }).click();
      await expect(page.getByRole("log").locator("div")).toHaveText([
        /navigate \/elsewhere\?page=2$/,
        /\{"counted":\{"count":1\}\}$/,
      ]);
    });

    test("a nested remote shows its fallback", async ({ page, problems }) => {
      await open(page, { ...sized, props: '{"mood":"sociable"}' });
      await expect(stage(page).locator("[name=cart]")).toHaveText("No cart");
      await expectProblem(problems, /a workbench has only its own remote/);
    });

    test("server functions have the state as it is now, and the page has the remote's title", async ({
      page,
      started,
    }) => {
      const { url } = await started(startWorkbench("orders", "shop"));
      await page.goto(url + address({ ...sized, story: "Checkout" }));
      await ready(page);
      await expect(page).toHaveTitle(/^Checkout/);
      const [basket, user] = [control(page, "basket"), control(page, "user")];
      await basket.fill((await basket.inputValue()).replace(/"quantity": \d+/, '"quantity": 17'));
      await control(page, "Apply basket").click();
      await expect(stage(page).getByText("17 ×")).toBeVisible();
      await user.fill('{"name":"grace"}');
      await control(page, "Apply user").click();
      await inAddress(page, "store").toContain("grace");
      await stage(page).getByLabel("Delivery address").fill("1 Kiln Lane");
      await stage(page).getByRole("button", { name: "Place order" }).click();
      await expect(page.getByText("navigate /orders")).toBeVisible();

      await page.goto(url + address({ ...sized, store: '{"user":{"name":"grace"}}' }));
      await expect(stage(page).getByRole("article")).toContainText(/1 Kiln Lane.*17 ×/s);
      await expect(user).toHaveValue(/grace/);
      await page.goto(url + address(sized));
      await expect(stage(page).getByText("You have not ordered anything yet.")).toBeVisible();
    });

    test("mending the store restarts a remote that it made panic", async ({ page, problems }) => {
      await open(page, sized);
      for (const count of [13, 14]) {
        await control(page, "specimen.clicks").fill(`{"count":${count}}`);
        await control(page, "Apply specimen.clicks").click();
        if (count === 13) await expect(stage(page).getByRole("alert")).toContainText("unlucky");
      }
      await expect(counter(page)).toHaveText("Count: 14");
      await expectProblem(problems, /unlucky|unreachable/);
    });

    test("a form that posts to the site is logged, and the page stays", async ({ page }) => {
      await open(page, sized);
      const answered = page.waitForResponse("**/_inlay/sign-out");
      await stage(page).getByRole("button", { name: "Leave" }).click();
      expect((await answered).status()).toBe(204);
      await expect(page.getByRole("log")).toContainText("post /_inlay/sign-out");
      await counter(page).click();
      await expect(counter(page)).toHaveText("Count: 1");
    });
  });

test("a width reaches the remote's media queries, and the controls still work", async ({
  page,
}) => {
  await open(page);
  await control(page, "text").fill("kept");
  await expect(counter(page)).toHaveCSS("font-style", "normal");
  await control(page, "Width").selectOption("375");
  const frame = page.frameLocator("iframe");
  const button = frame.getByRole("button", { name: "Count" });
  await expect(frame.locator("inlay-remote")).toHaveAttribute("state", "mounted");
  await expect(button).toHaveCSS("font-style", "italic");
  await control(page, "flag").check();
  await expect(frame.getByTestId("props")).toContainText('text: "kept", big: 0, flag: true');
  await control(page, "Theme").selectOption("dark");
  await expect(button).toHaveCSS("color", "rgb(157, 177, 255)");
  await button.click();
  await expect(page.getByRole("log")).toContainText("counted");

  await control(page, "Width").selectOption("768");
  await expect(page.locator("iframe")).toHaveAttribute("width", "768");
  await ready(page);
  await page.goBack();
  await expect(page.locator("iframe")).toHaveAttribute("width", "375");
  await ready(page);
  await expect(control(page, "Width")).toHaveValue("375");
  await expect(control(page, "flag")).toBeChecked();
  await expect(frame.getByTestId("props")).toContainText("flag: true");
  await expect(button).toHaveText("Count: 1");
});

test("in Arabic, all of a wide frame can be scrolled to", async ({ page }) => {
  await open(page, { language: "ar", width: "4000" });
  const box = await page.locator("iframe").boundingBox();
  expect(box?.x).toBeGreaterThanOrEqual(0);
  await counter(page).scrollIntoViewIfNeeded();
  await expect(counter(page)).toBeInViewport();
});
