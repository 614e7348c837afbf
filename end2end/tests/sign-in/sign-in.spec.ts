// Signing in and out, access rules, checkout, and what the shell does by default to be safe.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import { expect, type Page, type Route } from "@playwright/test";
import {
  allMounted,
  dropProblems,
  expectProblem,
  randomKey,
  root,
  scratch,
  shopTest,
  slot,
  startHost,
  startShop,
  test,
} from "../helpers/harness.ts";
import { nest, open, probe, slotsUrl } from "../helpers/host.ts";
import { apply, expectRevision, registryOf } from "../helpers/releases.ts";
import {
  freePort,
  startBalancer,
  startHttp,
  startIdentityProvider,
  startRedis,
} from "../helpers/servers.ts";
import { signIn } from "../helpers/users.ts";

const PAGE_TYPE = "application/vnd.inlay.page+json";

async function enter(page: Page, name: string, next = "/", site = "") {
  await page.goto(`${site}/_inlay/sign-in?next=${next}`);
  await signIn(page, name);
  await allMounted(page);
}

async function fillCart(page: Page, site = "") {
  await page.goto(`${site}/`);
  await allMounted(page);
  for (const index of [0, 0, 1])
    await page.getByRole("button", { name: "Add to cart" }).nth(index).click();
  await page.getByRole("link", { name: "Cart 3" }).click();
}

async function orderAndLoseReply(page: Page, url: string) {
  await enter(page, "customer", "/", url);
  await fillCart(page, url);
  await page.getByRole("link", { name: "Checkout" }).click();
  await expect(page).toHaveURL(`${url}/checkout`);
  await allMounted(page);
  const loseReply = async (route: Route) => {
    // Not `route.fetch`, which would keep the reply's cookies.
    const sent = route.request();
    const headers = await sent.allHeaders();
    await fetch(sent.url(), { method: "POST", headers, body: sent.postData() });
    await route.abort();
  };
  await page.route("**/place", loseReply, { times: 1 });
  await page.getByLabel("Delivery address").fill("1 Klin Lane");
  await page.getByRole("button", { name: "Place order" }).click();
  await expect(page.getByRole("alert")).toContainText("try again");
}

/** The status of a path exactly as it is written, which `fetch` would tidy first. */
const statusOf = (url: string, path: string, headers = {}) =>
  new Promise((resolve) =>
    get(url, { path, headers }, (response) => resolve(response.resume().statusCode)),
  );

test("an anonymous visitor checks out, and the order is there after a restart", async ({
  page,
  started,
}) => {
  const options = { state: scratch(), port: await freePort() };
  const shop = await started(startShop([], options));
  await fillCart(page, shop.url);
  await page.getByRole("link", { name: "Checkout" }).click();
  await signIn(page, "customer", "wrong");
  await expect(page.getByRole("alert")).toBeVisible();
  await expect(page.getByLabel("User name")).toHaveValue("customer");
  expect(page.url()).not.toMatch(/customer|wrong/);
  await signIn(page, "customer");
  await expect(page).toHaveURL(`${shop.url}/checkout`);
  await allMounted(page);
  await page.getByLabel("Delivery address").fill("1 Kiln Lane <b>");
  const placing = page.waitForRequest("**/place");
  await page.getByRole("button", { name: "Place order" }).click();
  await expect(page).toHaveURL(`${shop.url}/orders`);
  await expect(page.getByRole("status")).toHaveText("Thank you. The order below is confirmed.");
  await expect(page.getByRole("article")).toHaveText(
    /1 Kiln Lane <b>.*2 × Stoneware mug.*Total €106.00/,
  );
  await expect(page.getByRole("link", { name: "Cart 0" })).toBeVisible();

  // The same request again, basket and all, several times at once.
  const sent = await placing;
  const again = { method: "POST", headers: await sent.allHeaders(), body: sent.postData() };
  for (const { status } of await Promise.all([1, 2, 3].map(() => fetch(sent.url(), again))))
    expect(status).toBe(200);

  await shop.stop();
  await started(startShop([], options));
  await page.reload();
  await expect(page.getByRole("article")).toHaveCount(1);
  const saving = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download as a spreadsheet" }).click();
  const saved = await saving;
  expect(saved.suggestedFilename()).toBe("orders.csv");
  const HEAD = '\ufeff"Order","Date in UTC","Address","Product","Quantity","Total in EUR"\n';
  expect(readFileSync(await saved.path(), "utf8").replace(/\d{4}-\d\d-\d\d/g, "DAY")).toBe(
    `${HEAD}1,"DAY","'1 Kiln Lane <b>","Stoneware mug",2,48.00\n1,"DAY","'1 Kiln Lane <b>","Round teapot",1,58.00\n`,
  );

  await page.getByRole("button", { name: "Sign out" }).click();
  await enter(page, "admin", "/orders", shop.url);
  await expect(page.getByText("You have not ordered anything yet.")).toBeVisible();
  const address = `${shop.url}/orders/export.csv`;
  expect(await (await page.request.get(address)).text()).toBe(HEAD);
  expect((await fetch(address, { redirect: "manual" })).status).toBe(303);
});

shopTest.describe("far from UTC", () => {
  // At any time, one of the two has another date than UTC.
  const timeZone = new Date().getUTCHours() < 11 ? "Etc/GMT+12" : "Pacific/Kiritimati";
  shopTest.use({ timezoneId: timeZone });

  shopTest(
    "a retry after a lost reply makes one order, with the new address and the visitor's date",
    async ({ page, started, problems }) => {
      const { url } = await started(startShop([], { state: scratch() }));
      await orderAndLoseReply(page, url);
      await page.getByLabel("Delivery address").fill("1 Kiln Lane");
      await page.getByRole("button", { name: "Place order" }).click();
      await expect(page.getByRole("article")).toHaveText([/1 Kiln Lane/]);
      await expect(page.getByRole("link", { name: "Cart 0" })).toBeVisible();
      dropProblems(problems, /ERR_FAILED/);

      const time = page.locator("time");
      const placed = new Date(`${await time.getAttribute("datetime")}`);
      await expect(time).toHaveText(placed.toLocaleDateString("sv", { timeZone }));
    },
  );
});

test("a checkout that is loaded again after a lost reply tells of the order", async ({
  page,
  started,
  problems,
}) => {
  const { url } = await started(startShop());
  await orderAndLoseReply(page, url);
  await page.reload();
  await allMounted(page);
  await expect(slot(page, "orders").getByRole("status")).toContainText("an order a moment ago");
  dropProblems(problems, /ERR_FAILED/);
});

test("a retry with another cart orders nothing more, and says why", async ({
  page,
  started,
  problems,
}) => {
  const { url } = await started(startShop());
  await orderAndLoseReply(page, url);
  await page.evaluate(() =>
    inlay.store.set("basket.lines", inlay.store.get("basket.lines").slice(1)),
  );
  await expect(page.getByRole("link", { name: "Cart 1" })).toBeVisible();
  await page.getByRole("button", { name: "Place order" }).click();
  await expect(page.getByRole("alert")).toContainText("placed before your cart changed");
  await page.goto(`${url}/orders`);
  await expect(page.getByRole("article")).toHaveText([/Stoneware mug.*Round teapot/s]);
  dropProblems(problems, /ERR_FAILED|status of 500/);
});

shopTest("Sign in leads back to the page, with its query", async ({ page }) => {
  await page.goto("/?q=mug+%26+tea");
  await page.getByRole("link", { name: "Sign in" }).click();
  await signIn(page, "customer");
  await expect(page).toHaveURL("/?q=mug+%26+tea");
});

shopTest("the 403 page names the site, and offers another account", async ({ page, problems }) => {
  await enter(page, "customer");
  await page.goto("/dashboard?x=1");
  await expectProblem(problems, /status of 403/);
  await expect(page).toHaveTitle("Access denied · Inlay Goods");
  await expect(page.getByRole("banner")).toHaveText("Inlay Goods");
  await page.getByRole("button", { name: "Use another account" }).click();
  await signIn(page, "admin");
  await expect(page).toHaveURL("/dashboard?x=1");
  await expect(page.getByRole("heading", { name: "Hello, admin" })).toBeVisible();
});

shopTest.describe("with JavaScript off", () => {
  shopTest.use({ javaScriptEnabled: false });

  shopTest("checkout orders only what it has shown", async ({ page, context }) => {
    const other = await context.newPage();
    const addOne = async (count: number) => {
      await other.goto("/products/1");
      await other.getByRole("button", { name: "Add to cart" }).click();
      await expect(other.getByRole("link", { name: `Cart ${count}` })).toBeVisible();
    };
    await addOne(1);
    await page.goto("/checkout");
    await signIn(page, "customer");
    await page.getByLabel("Delivery address").fill("3 Slip Street");
    await addOne(2);
    await page.getByRole("button", { name: "Place order" }).click();
    await expect(page.getByRole("alert")).toContainText("Your cart has changed");
    await expect(page.getByText("2 × Stoneware mug")).toBeVisible();
  });

  shopTest(
    "checkout works, at the shop's prices and not the cookie's",
    async ({ page, context, shell }) => {
      const lines = [{ product: "2", name: { en: "Free", fr: "", ar: "" }, cents: 1, quantity: 1 }];
      const value = encodeURIComponent(JSON.stringify({ version: 1, value: { lines } }));
      await context.addCookies([{ name: "inlay.basket", value, url: shell.url }]);
      await page.goto("/checkout");
      await signIn(page, "customer");
      await page.getByLabel("Delivery address").fill("  ");
      await page.getByRole("button", { name: "Place order" }).click();
      await expect(page.getByRole("alert")).toContainText("Check the address");
      await page.getByLabel("Delivery address").fill("2 Glaze Row");
      await page.getByRole("button", { name: "Place order" }).click();
      await expect(page.getByRole("article").first()).toHaveText(
        /2 Glaze Row.*Round teapot.*Total €58.00/,
      );
      await expect(page.getByRole("link", { name: "Cart 0" })).toBeVisible();
    },
  );
});

shopTest(
  "the dashboard is the admin's alone, however it is asked for",
  async ({ page, shell, problems }) => {
    await enter(page, "admin", "/dashboard");
    await expect(page.getByRole("heading", { name: "Hello, admin" })).toBeVisible();
    const { releases } = await (await page.request.get("/_inlay/remotes/dashboard")).json();
    const ways = () =>
      Promise.all(
        [
          page.request.get("/dashboard", { maxRedirects: 0 }),
          page.request.get("/dashboard", { maxRedirects: 0, headers: { accept: PAGE_TYPE } }),
          page.request.get("/_inlay/remotes/dashboard?revision=1"),
          page.request.get("/_inlay/render/dashboard"),
          page.request.post(`${releases[0].calls}/api/figures`),
        ].map(async (response) => (await response).status()),
      );
    expect(await ways()).toEqual([200, 200, 200, 200, 200]);
    await page.getByRole("button", { name: "Sign out" }).click();
    await expect(page.getByRole("link", { name: "Sign in" })).toBeVisible();
    expect(await ways()).toEqual([303, 303, 401, 401, 401]);
    for (const path of [
      "/dashboard/",
      "//dashboard",
      "/%64ashboard",
      "/x/../dashboard",
      "/DASHBOARD",
      "/dashboard;x",
      "/dashboard?x",
    ])
      expect(await statusOf(shell.url, path), path).toBe(303);

    await enter(page, "customer");
    expect(await ways()).toEqual([403, 403, 403, 403, 403]);
    await page.evaluate(() => globalThis.inlay.navigate("/dashboard"));
    await expect(page.getByRole("heading", { name: "Access denied" })).toBeVisible();
    await expectProblem(problems, /status of 403/);
  },
);

shopTest(
  "signing out ends the session in every tab, and the user's slices with it",
  async ({ page, context, shell, problems }) => {
    await fillCart(page);
    await page.getByRole("button", { name: "Theme" }).click();
    await enter(page, "admin", "/dashboard");
    await page.getByRole("checkbox", { name: "Prices" }).uncheck();
    await page.getByRole("textbox", { name: "Note to self" }).fill("Order clay");
    await page.reload();
    await expect(page.getByRole("heading", { name: "Prices" })).toBeHidden();
    await expect(page.getByRole("textbox", { name: "Note to self" })).toHaveValue("Order clay");
    await allMounted(page);
    expect(await page.evaluate(() => globalThis.inlay.store.get())).toMatchObject({
      user: { name: "admin", roles: ["admin"] },
    });
    expect(await page.evaluate(() => Object.keys(globalThis.inlay.store.get()).sort())).toEqual([
      "basket",
      "prefs",
      "user",
    ]);
    expect(await page.evaluate(() => globalThis.inlay.store.set("user.name", "root"))).toBe(false);
    await expectProblem(problems, /cannot write `user.name`/);

    const session = (await context.cookies()).find((cookie) => cookie.name === "inlay-session");
    expect(session).toMatchObject({ httpOnly: true, sameSite: "Lax" });
    const stored = () => page.evaluate(() => ({ ...localStorage, ...sessionStorage }));
    expect(JSON.stringify(await stored())).not.toContain(session?.value);
    await page.evaluate(() => {
      localStorage["inlay.wishes"] = sessionStorage["inlay.draft"] = "the admin's";
      localStorage.other = "not Inlay's";
    });

    const other = await context.newPage();
    await other.goto("/");
    await other.getByRole("button", { name: "Sign out" }).click();
    await expect(other.getByRole("link", { name: "Cart 0" })).toBeVisible();
    await expect(page.getByLabel("User name")).toBeVisible();
    await expect.poll(stored).toEqual({ other: "not Inlay's" });
    expect((await context.cookies()).map((cookie) => cookie.name).sort()).toEqual([
      "inlay-device",
      "inlay.prefs",
    ]);
    expect(
      await statusOf(shell.url, "/dashboard", { cookie: `inlay-session=${session?.value}` }),
    ).toBe(303);
  },
);

shopTest(
  "sign-in is themed and translated, and leads back only to this site",
  async ({ page, context, shell }) => {
    const value = encodeURIComponent('{"version":1,"value":{"theme":"dark","language":"fr"}}');
    await context.addCookies([{ name: "inlay.prefs", value, url: shell.url }]);
    await page.goto("/orders");
    await expect(page.getByRole("button", { name: "Se connecter" })).toBeVisible();
    await expect(page.locator("html")).toHaveCSS("background-color", "rgb(25, 23, 21)");
    expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);

    await context.clearCookies();
    await enter(page, "admin", "//other.test/");
    await expect(page).toHaveURL("/");
    await page.getByRole("button", { name: "Add to cart" }).first().click();
    for (const path of ["/checkout", "/orders", "/dashboard"]) {
      const response = await page.goto(path);
      expect(response?.headers()["cache-control"]).toBe("private, no-store");
      await allMounted(page);
      expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
    }
  },
);

shopTest(
  "another site cannot post to this one, nor learn who has signed in",
  async ({ page, shell, started, problems }) => {
    await enter(page, "admin");
    const form = `<link rel=icon href=data:,><form method=post action=${shell.url}/_inlay/sign-out><button>Win</button></form>`;
    // Another port is another origin, though cookies do not tell them apart.
    const other = await started(
      startHttp((_, response) => response.setHeader("content-type", "text/html").end(form)),
    );
    await page.goto(other.url);
    await page.getByRole("button").click();
    await expectProblem(problems, /status of 403/);
    const lookUp = (origin: string) =>
      page.request.get("/_inlay/remotes/cart", { headers: { origin } });
    expect((await (await lookUp(shell.url)).json()).store.user.value.name).toBe("admin");
    expect((await (await lookUp("http://other.test")).json()).store.user.value.name).toBeNull();
    // A refusal has no icon.
    await page.close();
    dropProblems(problems, /status of 404/);
  },
);

test("OpenID Connect signs in once for two replicas, with roles from a claim, and signs out there too", async ({
  page,
  started,
  problems,
}) => {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const provider = await started(startIdentityProvider(`${url}/_inlay/sign-in/callback`));
  const env = {
    INLAY_PUBLIC_URL: url,
    INLAY_SIGN_IN__SESSIONS: (await started(startRedis())).url,
    INLAY_SIGN_IN__OIDC__ISSUER: provider.url,
    INLAY_SIGN_IN__OIDC__CLIENT_ID: "shop",
    INLAY_SIGN_IN__OIDC__CLIENT_SECRET: "test-secret",
    INLAY_SIGN_IN__OIDC__END_SESSION: "true",
  };
  const shells = [await started(startShop([], { env })), await started(startShop([], { env }))];
  await started(
    startBalancer(
      port,
      shells.map((shell) => shell.url),
    ),
  );

  await page.goto(`${url}/dashboard`);
  await page.getByRole("link", { name: "single sign-on" }).click();
  await page.getByLabel("Account").fill("ada");
  await page.getByRole("button", { name: "Continue" }).click();
  await expect(page.getByRole("heading", { name: /Hello, ada/i })).toBeVisible();
  await allMounted(page);
  const answers = [
    await page.request.get(`${url}/dashboard`),
    await page.request.get(`${url}/dashboard`),
  ];
  expect(new Set(answers.map((it) => it.headers()["x-replica"])).size).toBe(2);
  for (const answer of answers) expect(await answer.text()).toContain("Sign out");

  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByRole("button", { name: "End session" }).click();
  await expect(page).toHaveURL(`${url}/`);
  await allMounted(page);
  // Had its session lasted, the provider would not ask who is there.
  await page.goto(`${url}/dashboard`);
  await page.getByRole("link", { name: "single sign-on" }).click();
  await page.getByLabel("Account").fill("sam");
  await page.getByRole("button", { name: "Continue" }).click();
  await expect(page.getByRole("heading", { name: "Access denied" })).toBeVisible();
  await expectProblem(problems, /status of 403/);
});

test("a sign-out that the store cannot make says so, and can be tried again", async ({
  page,
  started,
  problems,
}) => {
  const redis = await started(startRedis());
  const { url } = await started(startShop([], { env: { INLAY_SIGN_IN__SESSIONS: redis.url } }));
  const replicaOf = (...primary: string[]) =>
    execFileSync("redis-cli", ["-u", redis.url, "replicaof", ...primary]);
  await enter(page, "admin", "/", url);
  replicaOf("127.0.0.1", `${await freePort()}`);
  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(page.getByRole("heading", { name: "You are still signed in" })).toBeVisible();
  await expectProblem(problems, /status of 503/);
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);

  replicaOf("no", "one");
  await expect
    .poll(async () => (await page.request.get(`${url}/orders`)).url())
    .toBe(`${url}/orders`);
  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(page.getByRole("link", { name: "Sign in" })).toBeVisible();
});

test("a rule holds for a nested remote, an open page and a shell's own router", async ({
  page,
  started,
  problems,
}) => {
  const registry = await registryOf("fixtures", ["probe", "nest"]);
  const settings = `secret = "${randomKey()}"\nsign_in.accounts = "${join(root, "shell/demo-accounts.toml")}"`;
  const shell = await started(startHost({ registry, settings }));
  await open(page, shell.url + slotsUrl("/plain", [probe("one")]));
  const { revision } = await apply(
    registry,
    '[[access]]\nname = "in"\nroutes = ["/app/site/other"]\nremotes = ["nest"]',
  );
  await expectRevision(shell.url, revision);
  await page.evaluate(() =>
    document.body.insertAdjacentHTML("beforeend", "<inlay-remote name=nest>"),
  );
  await expect(slot(page, "nest")).toHaveAttribute("state", "failed");
  await expectProblem(problems, /needs a signed-in user|status of 401/);

  await open(page, shell.url + slotsUrl("/app", [probe("one", { links: ["/app/site/other"] })]));
  await page.locator("#one a").click();
  await signIn(page, "customer");
  await expect(page).toHaveURL(`${shell.url}/app/site/other`);
  // The router may have shown the page for a moment, and been refused its remote.
  dropProblems(problems, /needs a signed-in user|status of 401/);
  await allMounted(page);

  const stricter = await apply(
    registry,
    '[[access]]\nname = "in"\nremotes = ["probe"]\nroles = ["admin"]',
  );
  await expectRevision(shell.url, stricter.revision);
  await page.goto(shell.url + slotsUrl("/plain", [nest()]));
  await expect(slot(page, "nest")).toHaveAttribute("state", "mounted");
  await expect(slot(page, "probe")).toHaveAttribute("state", "failed");
  await expectProblem(problems, /lacks a role/);
});

shopTest(
  "the policy allows only the nonce and wasm, and stops an injected script",
  async ({ page, problems }) => {
    // Every other test runs under this policy too, and fails on a violation: streaming, hydrating
    // shells, lazy mounts and layouts' scripts among them.
    const policies = [];
    for (const _ of [1, 2])
      policies.push((await page.goto("/"))?.headers()["content-security-policy"]);
    expect(policies[0]).toMatch(
      /^script-src 'nonce-[\w-]{22}' 'strict-dynamic' 'wasm-unsafe-eval'; object-src 'none'; base-uri 'none'/,
    );
    expect(policies[0]).not.toBe(policies[1]);
    await allMounted(page);
    await page.evaluate(() =>
      document.body.insertAdjacentHTML(
        "beforeend",
        `<img src=data:, onerror="document.title='taken'">`,
      ),
    );
    await expectProblem(problems, /Content Security Policy/);
    await expect(page).not.toHaveTitle("taken");
  },
);
