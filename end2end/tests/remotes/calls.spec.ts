// Resources, server functions and forms: one suite, over the sandbox and over a service.

import { createPublicKey, verify } from "node:crypto";
import { appendFileSync, copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, type Page } from "@playwright/test";
import {
  allMounted,
  dropProblems,
  expectProblem,
  fixture,
  randomKey,
  root,
  scratch,
  serviceAt,
  startHost,
  startService,
  test,
  testAgainst,
} from "../helpers/harness.ts";
import { open, requests, slotsUrl } from "../helpers/host.ts";
import {
  apply,
  Built,
  expectLive,
  expectRevision,
  fingerprint,
  registryOf,
  run,
} from "../helpers/releases.ts";
import { freePort, startHttp } from "../helpers/servers.ts";
import { signIn } from "../helpers/users.ts";

const courier = (id: string) => ({ id, name: "courier", props: JSON.stringify({ label: id }) });
const proxyAt = (url: string) => ({ HTTP_PROXY: url, NO_PROXY: "", no_proxy: "" });
const ONE = slotsUrl("/plain", [courier("one")]);

/** A host with sign-in, whose courier has an upstream that echoes what it is sent. */
async function startSite(renderer: string) {
  const elsewhere = await startHttp((_, response) => response.end("not to be reached"));
  const upstream = await startHttp(({ url = "", method, headers }, response) => {
    if (url.endsWith("/moved")) response.writeHead(302, { location: elsewhere.url }).end("moved");
    else if (url.endsWith("/huge")) response.end(Buffer.alloc(9 << 20));
    else response.end(JSON.stringify({ url, method, headers }));
  });
  const service =
    renderer === "service"
      ? await startService(fixture("courier"), proxyAt(elsewhere.url))
      : undefined;
  const registry = await registryOf(service ? "services" : "fixtures", ["courier"]);
  await registryOf("fixtures", ["probe", "nest"], registry);
  const shell = await startHost({
    registry,
    settings: `secret = "${randomKey()}"
      origins = ["http://listed.test:*"]
      sign_in = { accounts = "${join(root, "shell/demo-accounts.toml")}" }
      remotes.courier = { settings.hello = "Hi", upstreams.echo = "${upstream.url}/api" }
      remotes.other.upstreams.theirs = "${elsewhere.url}"`,
    // A fetch that used the proxy would get no echo.
    env: { ...(service && serviceAt(service.url)), ...proxyAt(elsewhere.url) },
  });
  return {
    ...shell,
    log: () => shell.log() + (service?.log() ?? ""),
    async stop() {
      for (const server of [shell, service, upstream, elsewhere]) await server?.stop();
    },
  };
}

async function callsOf(page: Page) {
  const { releases } = await (await page.request.get("/_inlay/remotes/courier")).json();
  return `${releases[0].calls}/api`;
}

async function send(page: Page, text: string) {
  await page.getByLabel("Text").fill(text);
  await page.getByRole("button", { name: "Send" }).click();
}

for (const renderer of ["sandbox", "service"]) {
  const test = testAgainst(() => startSite(renderer));

  test.describe(renderer, () => {
    test("what the server loaded is not fetched again, and a refetch is a call", async ({
      page,
    }) => {
      const calls = requests(page, /\/calls\//);
      const response = await page.goto(slotsUrl("/plain", [courier("one"), courier("two")]));
      await allMounted(page);
      const served = (await response?.text())?.match(/(?<=>)Hi \w+ \d+/g);
      expect(served).toEqual([expect.stringMatching(/^Hi one/), expect.stringMatching(/^Hi two/)]);
      await expect(page.locator(".greeting")).toHaveText(served ?? []);
      expect(calls).toEqual([]);

      await page.locator("#two").getByRole("button", { name: "Refetch" }).click();
      await expect(page.locator("#two .greeting")).not.toHaveText(served?.[1] ?? "");
      await expect(page.locator(".greeting")).toHaveText([served?.[0] ?? "", /^Hi two \d+$/]);
      expect(calls).toHaveLength(1);
    });

    for (const javaScriptEnabled of [true, false]) {
      test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
        test.use({ javaScriptEnabled });

        test("a form writes a slice, shows its error as text, and redirects", async ({
          page,
          problems,
        }) => {
          await page.goto(ONE);
          if (javaScriptEnabled) await allMounted(page);
          await send(page, "é & <i>");
          await expect(page.locator(".sent")).toHaveText("é & <i>");
          await send(page, "fail");
          await expect(page.locator(".error")).toContainText("it <b>failed</b>");
          if (javaScriptEnabled) await expectProblem(problems, /status of 500/);
          await send(page, "two");
          await expect(page.locator(".sent")).toHaveText("é & <i>,two");
          await expect(page.locator(".error")).toBeEmpty();
          expect(page.url()).not.toContain("__err");
          await send(page, "leave");
          await expect(page).toHaveURL("/plain/site/other");
        });
      });
    }

    test("a form's error from before the code arrived is still there after hydration", async ({
      page,
      shell,
    }) => {
      const headers = { accept: "text/html", referer: shell.url + ONE };
      const posted = await page.request.post(`${await callsOf(page)}/send`, {
        form: { text: "fail" },
        headers,
        maxRedirects: 0,
      });
      await open(page, posted.headers().location ?? "");
      await expect(page.locator(".error")).toContainText("it <b>failed</b>");
    });

    test("server code has the time, a log, and the user from the session alone", async ({
      page,
      context,
      shell,
    }) => {
      const facts = async () => (await page.request.post(`${await callsOf(page)}/facts`)).json();
      const forged = encodeURIComponent('{"version":1,"value":{"name":"admin","roles":["admin"]}}');
      await context.addCookies([{ name: "inlay.user", value: forged, url: shell.url }]);
      const before = Math.floor(Date.now() / 1000);
      const [user, time] = await facts();
      expect([user, time >= before, time <= Date.now() / 1000]).toEqual([null, true, true]);
      await open(page, ONE);
      await expect(page.locator(".user")).toHaveText("/");

      await page.goto(`/_inlay/sign-in?next=${encodeURIComponent(ONE)}`);
      await signIn(page, "admin");
      await expect(page.locator(".user")).toHaveText("admin/admin");
      expect(await (await page.request.get(ONE)).text()).toMatch(/class="user">admin/);
      expect((await facts())[0]).toBe("local:admin");
      if (renderer === "sandbox") expect(shell.log()).toContain("the courier was asked for facts");
    });

    test("fetch reaches the named upstream with a token for it, and nothing else", async ({
      page,
    }) => {
      const fetched = async (upstream: string, path: string) =>
        (
          await page.request.post(`${await callsOf(page)}/fetch`, { form: { upstream, path } })
        ).text();
      const echo = async () => JSON.parse(JSON.parse(await fetched("echo", "/items?a=1"))[1]);
      const anonymous = await echo();
      expect(anonymous).toMatchObject({
        url: "/api/items?a=1",
        method: "POST",
        headers: { host: /^127/, "content-length": "6" },
      });
      expect(anonymous.headers.authorization).toBeUndefined();
      expect(await fetched("echo", "/moved")).toBe('[302,"moved"]');
      expect(await fetched("echo", "/huge")).toContain("limit of 8 MiB");
      expect(await fetched("theirs", "/")).toContain("no upstream `theirs`");
      for (const path of ["/../x", "/%2e%2e/x", "http://127.0.0.1:1/"])
        expect(await fetched("echo", path)).toContain("stays below its URL");

      await page.request.post("/_inlay/sign-in", {
        form: { name: "admin", password: "admin", next: ONE },
      });
      const { headers } = await echo();
      expect(headers.cookie).toBeUndefined();
      const [head, body, signature] = headers.authorization.replace("Bearer ", "").split(".");
      const { keys } = await (await page.request.get("/_inlay/jwks.json")).json();
      const key = createPublicKey({ key: keys[0], format: "jwk" });
      expect(
        verify(
          "sha256",
          Buffer.from(`${head}.${body}`),
          { key, dsaEncoding: "ieee-p1363" },
          Buffer.from(signature, "base64url"),
        ),
      ).toBe(true);
      const claims = JSON.parse(Buffer.from(body, "base64url").toString());
      expect(claims).toMatchObject({
        sub: "local:admin",
        aud: `http://${headers.host}/api`,
        roles: ["admin"],
        exp: claims.iat + 60,
      });
    });

    test("a call is refused if it is too large or from another site, and a panic stays in the log", async ({
      page,
      shell,
    }) => {
      const url = `${await callsOf(page)}/send`;
      const post = (text: string, headers = {}) =>
        page.request.post(url, { form: { text }, headers });
      const panicked = await post("panic");
      expect([panicked.status(), await panicked.text()]).toEqual([
        502,
        "ServerError|the shell's log has the cause",
      ]);
      await expect.poll(shell.log).toContain("a secret");
      expect((await post("x".repeat(25 << 20))).status()).toBe(413);
      expect((await page.request.post(`${url}-not`)).status()).toBe(404);
      for (const headers of [
        { origin: "http://other.test" },
        { origin: "null" },
        { "sec-fetch-site": "same-site" },
        { origin: "http://listed.test.other.test" },
      ])
        expect((await post("x", headers)).status()).toBe(403);
      const listed = await post("x", {
        origin: "http://listed.test:81",
        "sec-fetch-site": "cross-site",
      });
      expect([listed.status(), listed.headers()]).toMatchObject([
        200,
        {
          "access-control-allow-origin": "http://listed.test:81",
          "cache-control": "private, no-store",
        },
      ]);
    });
  });
}

test("a call goes to the release that made the page", async ({ page, started }) => {
  const shell = await started(startSite("sandbox"));
  await open(page, shell.url + ONE);
  // Its server half has none of the courier's functions.
  const next = new Built("fixtures", "courier", "0.1.1");
  next.manifest.files.server = next.add(new Built("fixtures", "faulty").read("server"), "wasm");
  await run(shell.registry, "publish", next.path);
  await expectLive(shell.url, "courier", "0.1.1");
  await send(page, "old");
  await expect(page.locator(".sent")).toHaveText("old");
});

test("a session that ends under a form leads to sign-in and back, with the input", async ({
  page,
  context,
  started,
  problems,
}) => {
  const shell = await started(startSite("sandbox"));
  const { revision } = await apply(
    shell.registry,
    '[[access]]\nname = "in"\nremotes = ["courier"]',
  );
  await expectRevision(shell.url, revision);
  await page.goto(`${shell.url}/_inlay/sign-in?next=${encodeURIComponent(ONE)}`);
  await signIn(page, "customer");
  await allMounted(page);
  await context.clearCookies();
  await send(page, "a long letter");
  await signIn(page, "customer");
  await expect(page.getByLabel("Text")).toHaveValue("a long letter");
  await expectProblem(problems, /status of 401/);
});

test.describe("a service", () => {
  const startBlue = async (port = 0) => startService(fixture("courier"), {}, port);

  /** Another build of the service, and the release that goes with it. */
  function green() {
    const program = join(scratch(), "courier");
    copyFileSync(fixture("courier"), program);
    appendFileSync(program, "another build");
    const release = new Built("services", "courier", "0.1.1");
    release.manifest.service = fingerprint(readFileSync(program));
    return { program, release: release.path };
  }

  for (const javaScriptEnabled of [true, false]) {
    test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
      test.use({ javaScriptEnabled });

      test("is upgraded with no gap, and an older page recovers with its input", async ({
        page,
        started,
        problems,
      }) => {
        const [blue, port, next] = [await started(startBlue()), await freePort(), green()];
        const registry = await registryOf("services", ["courier"]);
        const shell = await started(
          startHost({ registry, env: serviceAt(`http://127.0.0.1:${port}`, blue.url) }),
        );
        await run(registry, "publish", next.release);
        await expect.poll(shell.log).toMatch(/not put to use.*another build/);
        await page.goto(shell.url + ONE);
        if (javaScriptEnabled) await allMounted(page);
        await page.getByLabel("Urgent").check();

        await started(startService(next.program, {}, port));
        await expectLive(shell.url, "courier", "0.1.1");
        await blue.stop();
        await send(page, `it's "urgent" & <long>`);
        if (javaScriptEnabled) {
          await expect(page.locator("#one[state=mounted]")).toHaveAttribute("version", "0.1.1");
          await expect(page.getByLabel("Text")).toHaveValue(`it's "urgent" & <long>`);
          await expect(page.getByLabel("Urgent")).toBeChecked();
          await expectProblem(problems, /status of 409/);
        }
        await page.getByRole("button", { name: /^Send/ }).click();
        await expect(page.locator(".sent")).toHaveText(`it's "urgent" & <long>`);
        dropProblems(problems, /status of 409/);
      });
    });
  }
});
