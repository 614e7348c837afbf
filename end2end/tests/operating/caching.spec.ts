// Pages that a CDN can keep, behind nginx's cache, as the manual sets it up.

import { writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { expect } from "@playwright/test";
import {
  allMounted,
  randomKey,
  root,
  type Started,
  scratch,
  startStockShell,
  test,
} from "../helpers/harness.ts";
import { sample } from "../helpers/manual.ts";
import { apply, expectLive, expectRevision, inlay, noteAt, run } from "../helpers/releases.ts";
import { freePort, startNginx } from "../helpers/servers.ts";
import { sessionOf } from "../helpers/users.ts";

const layout = (caching: string) => `[[layout]]
  name = "frame"
  areas = ["main"]
  cache_control = "${caching}"
  [[layout]]
  name = "home"
  route = "/"
  parent = { layout = "frame", area = "main" }
  areas = ["main"]
  remote = [{ name = "note", area = "main" }]`;

async function startSite(started: Started, caching: string) {
  const registry = join(scratch(), "registry");
  await run(registry, "publish", noteAt("1.0.0"));
  await apply(registry, layout(caching));
  const env = {
    INLAY_SECRET: randomKey(),
    INLAY_SIGN_IN__ACCOUNTS: join(root, "shell/demo-accounts.toml"),
    INLAY_SIGN_IN__SESSIONS: join(scratch(), "sessions"),
  };
  const shell = await started(startStockShell({ registry, env }));
  const server = `${sample("caching-pages.md", "nginx").replace("http://shell", shell.url)}
    add_header x-cache $upstream_cache_status always;`;
  const cache = `proxy_cache_path ${scratch()} keys_zone=pages:1m;`;
  const { url } = await started(startNginx(await freePort(), server, cache));
  const visit = async (cookie = "") => {
    const response = await fetch(url, { headers: cookie ? { cookie } : {} });
    return {
      from: response.headers.get("x-cache"),
      headers: response.headers,
      html: await response.text(),
    };
  };
  return { registry, shell, url, visit };
}

test("anonymous visitors share a page, which has no nonce and still works", async ({
  page,
  started,
}) => {
  const { url, visit, shell } = await startSite(started, "public, s-maxage=600");
  const [first, second] = [await visit(), await visit()];
  expect([first.from, second.from]).toEqual(["MISS", "HIT"]);
  expect(second.headers.get("content-security-policy")).toMatch(
    /^script-src ('sha256-\S+' )+'strict-dynamic'/,
  );
  expect(second.html).not.toMatch(/nonce=['"][^'"]/);
  await page.route("**/favicon.ico", (route) => route.fulfill({ status: 204 }));
  await page.goto(url);
  await allMounted(page);

  for (const known of [`${first.headers.get("etag")}`, "*"]) {
    const headers = { "if-none-match": known };
    const status = await new Promise((done) =>
      get(shell.url, { headers }, (it) => done(it.resume().statusCode)),
    );
    expect(status, known).toBe(304);
  }
  const { headers } = await fetch(shell.url, { method: "HEAD" });
  for (const name of ["cache-control", "etag"])
    expect(headers.get(name)).toBe(first.headers.get(name));
});

test("a publish shows once the stated time has passed, and until then the shell only confirms the page", async ({
  started,
}) => {
  const { registry, visit } = await startSite(started, "public, s-maxage=1");
  await expect.poll(async () => (await visit()).from).toBe("REVALIDATED");
  await run(registry, "publish", noteAt("1.0.1"));
  await expect.poll(async () => (await visit()).html).toContain('version="1.0.1"');
});

test("no signed-in page, preview or canary is shared, or taken from the cache", async ({
  started,
}) => {
  const { registry, shell, url, visit } = await startSite(started, "public, s-maxage=600");
  const expectOwn = async (cookie: string, mark: string) => {
    for (const _ of [1, 2]) {
      const { from, headers, html } = await visit(cookie);
      expect([from, headers.has("etag")]).toEqual(["MISS", false]);
      expect(headers.get("cache-control")).toMatch(/^private/);
      expect(html).toContain(mark);
    }
    expect((await visit()).html).not.toContain(mark);
  };
  await visit();
  await expectOwn(await sessionOf(url, "customer"), '"customer"');

  const previewed = await run(registry, "publish", "--preview", noteAt("1.0.1"));
  await expectRevision(shell.url, previewed.revision);
  const link = /\/_inlay\/preview\/[\w.-]+/.exec(JSON.stringify(previewed))?.[0];
  const entered = await fetch(url + link, { redirect: "manual" });
  await expectOwn(
    entered.headers
      .getSetCookie()
      .map((it) => it.split(";")[0])
      .join("; "),
    'version="1.0.1"',
  );

  await run(registry, "publish", "--canary", "100", noteAt("1.0.2"));
  await expectLive(shell.url, "note", "1.0.0", "1.0.2");
  await expectOwn("inlay-visitor=1", 'version="1.0.2"');
});

for (const [caching, cause] of Object.entries({
  "public, maxage=60": '"maxage=60" is not a directive',
  "no-store, s-maxage=5": '"no-store" and "s-maxage=5" do not go together',
  "max-age=1, public, max-age=500": '"max-age=1" and "max-age=500" do not go together',
}))
  test(`"${caching}" is refused, with its line`, async () => {
    const file = join(scratch(), "pages.toml");
    writeFileSync(file, layout(caching));
    const { code, said } = await inlay(join(scratch(), "registry"), "apply", file);
    expect([code, said]).toEqual([1, expect.stringContaining(`pages.toml:4: ${cause}`)]);
  });
