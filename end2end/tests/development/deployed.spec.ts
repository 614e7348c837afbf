// `INLAY_SITE`: a deployed site on loopback, with one remote taken from the working copy.

import { request } from "node:http";
import { expect, type Page } from "@playwright/test";
import {
  allMounted,
  dropProblems,
  type Started,
  slot,
  startShop,
  test,
  testAgainst,
} from "../helpers/harness.ts";
import { requests, sameLoad } from "../helpers/host.ts";
import { freePort, startIdentityProvider, startSite } from "../helpers/servers.ts";
import { signIn } from "../helpers/users.ts";
import { startWorkbench } from "../helpers/workbench.ts";

const onShop = testAgainst(startShop);

const working = (started: Started, name: string, site: string, env = {}) =>
  started(startWorkbench(name, "shop", 0, undefined, { INLAY_SITE: site, ...env }));

/** What a page fetches of a remote's published release. */
const published = (page: Page, name: string) =>
  requests(page, new RegExp(`/_inlay/(assets/${name}/|calls/${name}/(?!watched))`));

onShop(
  "the working copy is rendered and hydrated in the site's pages, across navigation",
  async ({ page, started, shell }) => {
    const { url, log } = await working(started, "cart", shell.url);
    const [ofSite, own] = [published(page, "cart"), requests(page, /\/watched\/cart\/.*wasm/)];
    await page.goto(url);
    await allMounted(page);
    const isSameLoad = await sameLoad(page);
    await page.getByRole("button", { name: "Add to cart" }).first().click();
    await expect(slot(page, "cart")).toContainText("Total");
    await expect(slot(page, "cart").locator("section")).toHaveCSS("display", "grid");
    await page.getByRole("link", { name: /^Cart/ }).click();
    await expect(page).toHaveTitle(/^Your cart/);
    await allMounted(page);
    await isSameLoad();

    expect(await (await page.reload())?.text()).toContain("Stoneware mug");
    await allMounted(page);
    expect([ofSite, own.length]).toEqual([[], 2]);
    expect(log()).not.toContain("error");
  },
);

onShop(
  "the developer signs in, and the working copy's server functions know them",
  async ({ page, context, started, shell }) => {
    const { url } = await working(started, "orders", shell.url);
    const ofSite = published(page, "orders");
    await page.goto(url);
    await allMounted(page);
    await page.getByRole("button", { name: "Add to cart" }).first().click();
    await page.goto(`${url}/checkout`);
    await signIn(page, "customer");
    await expect(page).toHaveURL(`${url}/checkout`);
    await allMounted(page);
    await page.getByLabel("Delivery address").fill("1 Kiln Lane");
    await page.getByRole("button", { name: "Place order" }).click();
    await expect(page.getByRole("article")).toContainText("1 Kiln Lane");
    await expect(page.getByRole("link", { name: /^Cart/ })).toContainText("0");
    expect(await (await page.request.get(`${url}/orders/export.csv`)).text()).toContain(
      "1 Kiln Lane",
    );
    expect(ofSite).toEqual([]);

    // The site has neither this session under its own name, nor that order.
    expect((await context.cookies()).map((it) => it.name)).not.toContain("inlay-session");
    await page.goto(`${shell.url}/orders`);
    await signIn(page, "customer");
    await expect(page.getByText("You have not ordered anything yet.")).toBeVisible();
  },
);

test("a brought app runs from its own `main`, with its router, under a base path", async ({
  page,
  started,
  problems,
}) => {
  const shop = await started(startShop([], { settings: 'base_path = "/shop"' }));
  const site = `${new URL(shop.url).origin}/shop`;
  const { url } = await working(started, "help", site);
  const ofSite = published(page, "help");
  await page.goto(`${url}/shop/help/topics/care/mugs`);
  await allMounted(page);
  await expect(page).toHaveTitle(/^Washing mugs/);
  await expect(page.locator("meta[name=description]")).toHaveCount(1);
  const isSameLoad = await sameLoad(page);
  await page.getByRole("link", { name: "Oiling wood" }).click();
  await expect(page).toHaveTitle(/^Oiling wood/);
  await page.getByRole("button", { name: "Yes" }).click();
  await expect(slot(page, "help").getByRole("status")).toContainText("Thank");
  await isSameLoad();
  expect((await page.goto(`${url}/shop/help/nothing`))?.status()).toBe(404);
  expect(ofSite).toEqual([]);
  dropProblems(problems, /status of 404/);

  const mistaken = await working(started, "help", `${site}/help`);
  expect(await (await fetch(`${mistaken.url}/shop/`)).text()).toContain(
    `set INLAY_SITE to ${site},`,
  );
});

test("single sign-on is finished by pasting the address that the provider sends to", async ({
  page,
  context,
  started,
  problems,
}) => {
  const port = await freePort();
  const site = `http://127.0.0.1:${port}`;
  const provider = await started(startIdentityProvider(`${site}/_inlay/sign-in/callback`));
  const env = {
    INLAY_PUBLIC_URL: site,
    INLAY_SIGN_IN__OIDC__ISSUER: provider.url,
    INLAY_SIGN_IN__OIDC__CLIENT_ID: "shop",
    INLAY_SIGN_IN__OIDC__CLIENT_SECRET: "test-secret",
  };
  await started(startShop([], { env, port }));
  const { url } = await working(started, "dashboard", site);
  await page.goto(`${url}/dashboard`);
  await page.getByRole("link", { name: "single sign-on" }).click();
  const [tab] = await Promise.all([
    context.waitForEvent("page"),
    page.getByRole("link", { name: "Sign in at" }).click(),
  ]);
  await tab.getByLabel("Account").fill("ada");
  await tab.getByRole("button", { name: "Continue" }).click();
  await tab.waitForURL(`${site}/**`);
  await page.getByLabel("Paste the address").fill(tab.url());
  await page.getByRole("button", { name: "Continue" }).click();
  await expect(page.getByRole("heading", { name: /Hello, ada/i })).toBeVisible();
  await allMounted(page);
  expect(page.url()).toBe(`${url}/dashboard`);
  dropProblems(problems, /status of 4\d\d/);
});

onShop(
  "no other site and no other machine can use it",
  async ({ page, started, shell, problems }) => {
    const { url } = await working(started, "cart", shell.url);
    const other = await started(
      startSite({ "/": `<link rel=icon href=data:,><a href="${url}/cart">Cart</a>` }),
    );
    await page.goto(other.url);
    for (const method of ["GET", "POST"]) {
      const answered = page.waitForResponse(`${url}/cart`);
      await page.evaluate(
        ([url, method]) => void fetch(url, { method, mode: "no-cors" }).catch(() => {}),
        [`${url}/cart`, method] as const,
      );
      expect((await answered).status()).toBe(403);
    }
    await expect.poll(() => problems.length).toBe(2);
    dropProblems(problems, /status of 403/);
    await page.getByRole("link").click();
    await allMounted(page);

    const headers = { host: "rebound.example" };
    const status = await new Promise((done) =>
      request(url, { headers }, (it) => done(it.resume().statusCode)).end(),
    );
    expect(status).toBe(403);
    await expect(
      working(started, "cart", shell.url, { LEPTOS_SITE_ADDR: "0.0.0.0:0" }),
    ).rejects.toThrow("would let other machines");
    await expect(working(started, "cart", "staging.example")).rejects.toThrow(
      "give INLAY_SITE the URL",
    );
  },
);
