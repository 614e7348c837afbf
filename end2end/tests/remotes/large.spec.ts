// A large app costs only what its page needs: its code is split, and a navigation asks its API once.

import { expect, type Page } from "@playwright/test";
import {
  allMounted,
  dropProblems,
  expectProblem,
  fixture,
  randomKey,
  root,
  SERVICE_KEY,
  type Started,
  slot,
  startHost,
  startService,
  test,
} from "../helpers/harness.ts";
import { open, requests, sameLoad } from "../helpers/host.ts";
import { apply, Built, expectLive, registryOf, run } from "../helpers/releases.ts";
import { startHttp } from "../helpers/servers.ts";

const GUIDE = "/layouts/guide";
const PAGES = `[[layout]]
  name = "guide"
  route = "${GUIDE}/{*rest}"
  areas = ["main"]
  remote = [{ name = "ordinary", area = "main", role = "primary" }]
  [[access]]
  name = "secret"
  routes = ["${GUIDE}/stock/secret"]`;

async function startSite(started: Started, renderer = "sandbox", env = {}) {
  const registry = await registryOf(renderer === "service" ? "services" : "ordinary", ["ordinary"]);
  await apply(registry, PAGES);
  const service =
    renderer === "service" && (await started(startService(fixture("ordinary-service"))));
  const ofService = service && {
    INLAY_REMOTES__ORDINARY__SERVICE: service.url,
    INLAY_REMOTES__ORDINARY__SERVICE_KEY: SERVICE_KEY,
  };
  const settings = `secret = "${randomKey()}"\nsign_in = { accounts = "${root}shell/demo-accounts.toml" }`;
  const shell = await started(startHost({ registry, settings, env: { ...env, ...ofService } }));
  return { ...shell, guide: shell.url + GUIDE };
}

const go = (page: Page, path: string) => page.evaluate((url) => inlay.navigate(url), GUIDE + path);
const heading = (page: Page) => page.locator("inlay-remote h1");
const files = (urls: string[]) => urls.map((url) => url.split("/").pop()).sort();

/** The chunks of a lazy function, by a part of its name. */
function chunksOf(part: string): string[] {
  const lazy: Record<string, string[]> = new Built("ordinary", "ordinary").manifest.files.lazy;
  const found = Object.entries(lazy).find(([name]) => name.includes(part))?.[1] ?? [];
  expect(found, `the chunks of ${part}, among ${Object.keys(lazy)}`).not.toEqual([]);
  return found;
}

test("a route's chunks are fetched only for it, and preloaded if the server rendered it", async ({
  page,
  started,
}) => {
  const { guide } = await startSite(started);
  const bundle = new Built("ordinary", "ordinary").manifest.files.wasm.name;
  const [annex, fetched] = [chunksOf("annex"), requests(page, /\.wasm$/)];
  await open(page, `${guide}/shelf/tea`);
  expect(files(fetched)).toEqual([bundle]);
  await go(page, "/lazy");
  await expect(heading(page)).toHaveText("Annex");
  expect(files(fetched)).toEqual([bundle, ...annex].sort());

  const html = await (await fetch(`${guide}/lazy`)).text();
  const preloaded = html.match(/(?<=rel=preload as=fetch href=')[^']*/g) ?? [];
  expect(files(preloaded)).toEqual([bundle, ...annex].sort());
  // Each preload is used, and no chunk takes the bundle's place as the next one's dictionary.
  fetched.length = 0;
  await open(page, `${guide}/lazy`);
  expect(files(fetched)).toEqual([bundle, ...annex].sort());
  for (const url of fetched)
    expect((await fetch(url)).headers.has("use-as-dictionary")).toBe(url.endsWith(bundle));
});

test("a chunk that does not match its hash is not run", async ({ page, started, problems }) => {
  const { guide } = await startSite(started);
  await open(page, `${guide}/shelf/tea`);
  await page.route(`**/${chunksOf("annex").at(-1)}`, async (route) => {
    const response = await route.fetch();
    // An empty custom section leaves the code as it is.
    await route.fulfill({
      response,
      body: Buffer.concat([await response.body(), Buffer.from([0, 1, 0])]),
    });
  });
  await go(page, "/lazy");
  await expect(slot(page, "ordinary")).toHaveAttribute("state", "failed");
  await expectProblem(problems, /integrity/);
  dropProblems(problems, /Failed to fetch|panicked|unreachable/);
});

test("an open page finds its chunks after a deploy", async ({ page, started }) => {
  const { guide, registry, url } = await startSite(started);
  await open(page, `${guide}/lazy`);
  const next = new Built("ordinary", "ordinary", "0.1.1");
  Object.assign(next.manifest.files, {
    lazy: {},
    assets: next.manifest.files.assets.filter(({ name }) => !name.endsWith(".wasm")),
  });
  await run(registry, "publish", next.path);
  await expectLive(url, "ordinary", "0.1.1");
  const fetched = requests(page, /\.wasm$/);
  await page.getByRole("button", { name: "Double" }).click();
  await expect(page.getByRole("button", { name: "Double" })).toHaveText("Double 2");
  expect(files(fetched)).toEqual(chunksOf("double").sort());
});

for (const renderer of ["sandbox", "service"])
  test(`a navigation inside a remote asks its API once, with the ${renderer}`, async ({
    page,
    started,
    problems,
  }) => {
    const asked: string[] = [];
    const api = await started(
      startHttp(({ url = "" }, response) => {
        asked.push(url);
        response.end(`All about ${url.slice(1)}`);
      }),
    );
    const { guide } = await startSite(started, renderer, {
      INLAY_REMOTES__ORDINARY__UPSTREAMS__STOCK: api.url,
    });
    await open(page, `${guide}/stock/tea`);
    const isSameLoad = await sameLoad(page);
    for (const name of ["jam", "oil"]) {
      await go(page, `/stock/${name}`);
      await expect(heading(page)).toHaveText(`All about ${name}`);
      await expect(page).toHaveTitle(`All about ${name}`);
    }
    await page.goBack();
    await expect(page).toHaveTitle("All about jam");
    await allMounted(page);
    await isSameLoad();

    await go(page, "/stock/secret");
    await expect(page).toHaveURL(/sign-in/);
    expect(asked).toEqual(["/tea", "/jam", "/oil", "/jam"]);
    // A load is rendered whole, whatever it says of its routers.
    const loaded = await fetch(`${guide}/stock/jam`, { headers: { "inlay-routers": "ordinary" } });
    expect(await loaded.text()).toContain("<h1>All about jam");
    dropProblems(problems, /status of 401/);
  });
