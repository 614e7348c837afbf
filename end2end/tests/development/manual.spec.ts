// The shells that the manual prints, built as they stand and given the shop's remotes.

import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, type Page } from "@playwright/test";
import { copyOfCrates } from "../helpers/cargo.ts";
import {
  allMounted,
  cacheIn,
  copyOf,
  dropProblems,
  expectProblem,
  scratch,
  slot,
  start,
  test,
} from "../helpers/harness.ts";
import { sample, samples } from "../helpers/manual.ts";
import { freePort } from "../helpers/servers.ts";
import { serving } from "../helpers/workbench.ts";

/** Pages around the sample's `Page`, and a tracker that lists what it was sent. */
const TRACKED_MAIN = `
fn main() -> std::process::ExitCode {
    use leptos_inlay::{Named, Remote};
    static SENT: std::sync::Mutex<Vec<String>> = std::sync::Mutex::new(Vec::new());
    let with = |props| leptos_inlay_axum::page(move || view! { <Page><Remote props=Named::new("cart", props) /></Page> });
    let tracker = axum::routing::post(async |body: String| SENT.lock().unwrap().push(body))
        .get(async || format!("[{}]", SENT.lock().unwrap().join(",")));
    let pages = axum::Router::new().route("/", with("{}")).route("/wrong", with(r#"{"layout": 1}"#));
    leptos_inlay_axum::run(pages.route("/errors", tracker))
}`;

/** One crate has them all: the shell that hydrates, and the others as its examples. */
function site() {
  const copy = copyOfCrates("manual", []);
  const [manifest, lib, main] = samples("shells.md", "A shell that hydrates");
  const workspace = readFileSync(join(copy.folder, "Cargo.toml"), "utf8");
  copy.write("Cargo.toml", `${manifest}\n[dev-dependencies]\ntokio.workspace = true\n${workspace}`);
  copy.write("src/lib.rs", lib);
  copy.write("src/main.rs", main);
  copy.write("examples/tracked.rs", sample("monitoring.md", "Error tracking") + TRACKED_MAIN);
  const [registry, cache] = [copyOf("shop"), cacheIn(scratch())].map((it) => JSON.stringify(it));
  copy.write("inlay.toml", `registry = ${registry}\ncache = ${cache}`);
  const example = async (name: string) => {
    await copy.run("cargo", "build", "--features=ssr", `--example=${name}`);
    return join(copy.folder, "target/debug/examples", name);
  };
  return { ...copy, example };
}

const MUG = { product: "1", name: { en: "Mug", fr: "Tasse", ar: "كوب" }, cents: 900, quantity: 1 };
const fillCart = (page: Page) => page.evaluate((it) => inlay.store.set("basket.lines", [it]), MUG);

test.describe("the manual's shells", { tag: "@full" }, () => {
  test.describe.configure({ mode: "default", timeout: 30 * 60_000 });
  // The samples name no icon.
  test.afterEach(({ problems }) => dropProblems(problems, /status of 404/));

  test("one that hydrates hears its remote's events", async ({ page, started }) => {
    const { folder, env } = site();
    const ports = {
      LEPTOS_SITE_ADDR: `127.0.0.1:${await freePort()}`,
      LEPTOS_RELOAD_PORT: `${await freePort()}`,
    };
    const watch = spawn("cargo", ["leptos", "watch"], { cwd: folder, env: { ...env, ...ports } });
    const { url } = await started(serving(watch));
    await page.goto(url);
    await expect(page).toHaveTitle("Shop");
    await allMounted(page);
    await fillCart(page);
    await page.getByRole("button", { name: "Remove" }).click();
    await expect(page.locator("body > p[role=status]")).toHaveText("Removed 1");

    expect((await page.goto(`${url}/elsewhere`))?.status()).toBe(404);
    await expect(page.locator("body")).toHaveText("Not found");
  });

  test("an axum app keeps its routes, and gains a remote", async ({ page, request, started }) => {
    const { folder, write, example } = site();
    const address = `127.0.0.1:${await freePort()}`;
    const main = sample("shells.md", "In an existing axum app");
    write("examples/attached.rs", main.replace("127.0.0.1:3000", address));
    const child = spawn(await example("attached"), { cwd: folder, stdio: "inherit" });
    await started(Promise.resolve({ stop: () => child.kill() }));
    const url = `http://${address}`;
    const version = async () => (await request.get(`${url}/api/version`)).text();
    await expect.poll(() => version().catch(String), { timeout: 120_000 }).toBe("1.0");

    await page.goto(`${url}/cart`);
    await allMounted(page);
    await fillCart(page);
    await expect(slot(page, "cart")).toContainText("Total");

    const headers = { origin: "https://elsewhere.test", "sec-fetch-site": "cross-site" };
    expect((await request.post(`${url}/cart`, { headers })).status()).toBe(403);
    expect(await (await request.post(`${url}/webhook`, { headers })).text()).toBe("received");
  });

  test("a tracker hears of failures on the server and in the browser", async ({
    page,
    problems,
    request,
    started,
  }) => {
    const { folder, example } = site();
    const args = ["--config", join(folder, "inlay.toml"), "--addr", "127.0.0.1:0"];
    const { url } = await started(start(await example("tracked"), args));
    const sent = async () => (await request.get(`${url}/errors`)).json();
    const failure = (message: RegExp) => ({
      message: expect.stringMatching(message),
      tags: { remote: "cart", version: "0.1.0" },
    });

    await page.goto(url);
    await allMounted(page);
    await page.goto(`${url}/wrong`);
    await expect.poll(sent).toEqual([failure(/layout|props/)]);
    await expectProblem(problems, /inlay: .*cart/);

    await page.route("**/cart/*.wasm", (route) => route.fulfill({ status: 404 }));
    await page.goto(url);
    await expect.poll(sent, { timeout: 60_000 }).toEqual([expect.anything(), failure(/loading/)]);
    await expectProblem(problems, /inlay: .*cart/);
    // The browser's own words for the missing file.
    dropProblems(problems, /integrity/);
  });
});
