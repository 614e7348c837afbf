// A shopper's way through the shop, in each engine.

import { expect } from "@playwright/test";
import { testInEachEngine } from "../helpers/engines.ts";
import { startShop } from "../helpers/harness.ts";
import type { Tab } from "../helpers/webdriver.ts";

const test = testInEachEngine(startShop);

const CART = 'header a[href="/cart"]';
const CARDS = "inlay-remote[name=catalog] li";

async function signIn(tab: Tab, name: string) {
  for (const field of ["[autocomplete=username]", "[type=password]"]) {
    await tab.type(field, name);
    await tab.expect((css) => document.querySelector(css).value, field).toBe(name);
  }
  await tab.click("form:has([type=password]) button");
}

test("a shopper browses with no load, checks out, and leaves nothing behind", async ({
  tab,
  relay,
}) => {
  test.slow();
  await tab.open("/");
  const bundles = relay.asked.filter((url) => url.endsWith(".wasm"));
  expect(bundles).toEqual([...new Set(bundles)]);
  await tab.expect('getComputedStyle(document.querySelector("header .bar")).display').toBe("grid");
  await tab
    .expect('getComputedStyle(document.querySelector("[name=q]")).borderTopWidth')
    .toBe("0px");
  const isSameLoad = await tab.sameLoad();
  await tab.click(`${CARDS}:nth-child(2) button`);
  await tab.expectText(CART).toMatch(/Cart\s*1/);
  await tab.type("[name=q]", "vase");
  await tab.expectCount(CARDS).toBeLessThan(12);
  await tab.click('a[href="/products/3"]');
  await tab.expectText("h1").toBe("Bud vase");
  await tab.expect("document.title").toMatch(/^Bud vase/);
  await tab.click("header select option[value=fr]");
  await tab.expectText("footer").toMatch(/boutique/);
  await tab.expectText(CART).toMatch(/Panier\s*1/);
  await tab.click("header select option[value=en]");
  await tab.expectText("footer").toMatch(/example/i);
  await tab.click('header a[href="/help"]');
  await tab.expectCount("inlay-remote[name=help][state=mounted]").toBe(1);
  await tab.click(CART);
  await tab.expectText("h1").toMatch(/Your cart/);
  await tab.live("/cart");
  await isSameLoad();

  await tab.click('a[href="/checkout"]');
  await signIn(tab, "customer");
  await tab.live("/checkout");
  await tab.type("[name=address]", "4 Kiln Lane");
  await tab.click("inlay-remote[name=orders] form button");
  await tab.live("/orders");
  await tab.expectText("main").toContain("4 Kiln Lane");
  await tab.expectText(CART).toMatch(/Cart\s*0/);

  await tab.open("/orders");
  await tab.click("header form button");
  await tab.live("/");
  await tab.expectText("header").toContain("Sign in");
  await tab.go(-1);
  await tab.expect("location.pathname").toBe("/_inlay/sign-in");
  await tab.expectCount("inlay-remote[name=orders]").toBe(0);
});

test("after Back from another site's page, the filter's field says what it filters", async ({
  tab,
}) => {
  await tab.open("/");
  await tab.type("[name=q]", "mug");
  await tab.expect("location.search").toBe("?q=mug");
  await tab.goto("/_inlay/health");
  // In Firefox `goto` can return before this page has loaded, and Back would then do nothing.
  await tab
    .expect("[location.pathname, document.readyState]")
    .toEqual(["/_inlay/health", "complete"]);
  await tab.go(-1);
  await tab.live("/");
  const seen = (css: string) =>
    `${document.querySelector("[name=q]").value}:${document.querySelectorAll(css).length}`;
  await tab.expect(seen, CARDS).toBe("mug:3");
});

test("a link that is followed just after a change of language leads there", async ({
  tab,
  relay,
}) => {
  await tab.open("/");
  const release = relay.hold(/^\/$/);
  await tab.click("header select option[value=fr]");
  await expect.poll(() => relay.asked.filter((url) => url === "/").length).toBe(2);
  await tab.click(CART);
  await tab.live("/cart");
  release();
  await tab.expectText("footer").toMatch(/boutique/);
  await tab.live("/cart");
});
