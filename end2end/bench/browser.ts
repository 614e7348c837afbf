// What is timed inside Chromium.

import type { Browser, Page } from "@playwright/test";

/** Lighthouse's slow 4G, in milliseconds and bytes a second. */
const SLOW_4G = {
  offline: false,
  latency: 150,
  downloadThroughput: 200_000,
  uploadThroughput: 93_750,
};

export interface Start {
  content: number;
  click: number;
}

declare global {
  var started: Promise<Start>;
  var inlay: { store: { set(path: string, value: unknown): boolean } };
}

/** Gives `use` a page with nothing in its cache. */
export async function withPage<T>(browser: Browser, use: (page: Page) => Promise<T>): Promise<T> {
  const page = await browser.newPage();
  try {
    return await use(page);
  } finally {
    await page.context().close();
  }
}

/** A first visit on a slow phone, by someone who taps "Add" until it counts. */
export async function slowStart(page: Page, url: string): Promise<Start> {
  const session = await page.context().newCDPSession(page);
  await session.send("Network.enable");
  await session.send("Network.emulateNetworkConditions", SLOW_4G);
  await session.send("Emulation.setCPUThrottlingRate", { rate: 4 });
  await page.addInitScript(() => {
    globalThis.started = new Promise((resolve) => {
      let click = 0;
      const timer = setInterval(() => {
        if (Number(document.querySelector("section p")?.textContent)) click ||= performance.now();
        else document.querySelector<HTMLElement>("li.card button")?.click();
        const [paint] = performance.getEntriesByName("first-contentful-paint");
        if (!click || !paint) return;
        clearInterval(timer);
        resolve({ content: paint.startTime, click });
      }, 10);
    });
  });
  await page.goto(url, { waitUntil: "commit" });
  return page.evaluate(() => started);
}

/** The milliseconds from a click in one badge until every badge shows it, beside this much other data. */
export const storeWrite = (page: Page, kilobytes: number): Promise<number> =>
  page.evaluate(async (kilobytes) => {
    // The clock is coarse, so this is a mean.
    const WRITES = 500;
    if (!inlay.store.set("tally.ballast", Array(kilobytes * 10).fill("x".repeat(97))))
      throw "refused";
    await new Promise((resolve) => setTimeout(resolve, 100));
    const badges = [...document.querySelectorAll("button")];
    const [first, start] = [Number(badges[0]?.textContent), performance.now()];
    for (let count = first + 1; count <= first + WRITES; count++) {
      badges[0]?.click();
      while (badges.some((it) => it.textContent !== `${count}`)) await undefined;
    }
    return (performance.now() - start) / WRITES;
  }, kilobytes);

/** The milliseconds from the end of a page's HTML until its last slot is live, with its code cached. */
export async function mountTime(page: Page, url: string): Promise<number> {
  await page.addInitScript(() => addEventListener("inlay:state", () => performance.mark("state")));
  await page.goto(url);
  await page.waitForFunction(() => !document.querySelector("inlay-remote:not([state=mounted])"));
  return page.evaluate(() => {
    const [visit] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
    return (
      Number(performance.getEntriesByName("state").at(-1)?.startTime) - Number(visit?.responseEnd)
    );
  });
}
