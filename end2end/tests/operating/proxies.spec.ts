import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { randomKey, root, type Started, scratch, startHost, test } from "../helpers/harness.ts";
import { sample } from "../helpers/manual.ts";
import { apply } from "../helpers/releases.ts";
import { freePort, startCaddy, startHttp, startNginx, startTraefik } from "../helpers/servers.ts";
import { sessionOf, signIn } from "../helpers/users.ts";

const IDENTITY = ["x-inlay-user", "x-inlay-name", "x-inlay-roles"];
const MANY_ROLES = Array.from({ length: 200 }, (_, at) => `0760b6cf-170e-4a14-91b3-4b78e073${at}`);
const RULE = `[[access]]
  name = "reports"
  routes = ["/reports/pay"]
  roles = ["admin"]`;

const PROXIES = [
  { name: "nginx", start: startNginx },
  { name: "Caddy", start: startCaddy },
  { name: "Traefik", start: startTraefik, tag: "@full" },
];
type Proxy = (typeof PROXIES)[number];

const get = (url: string, headers: Record<string, string>) =>
  fetch(url, { headers, redirect: "manual" });

/** A shell with the manual's settings, for a proxy at `port`. Its `customer` has many roles. */
async function startShell(port: number) {
  const registry = join(scratch(), "registry");
  await apply(registry, RULE);
  const accounts = join(scratch(), "accounts.toml");
  const demo = readFileSync(join(root, "shell/demo-accounts.toml"), "utf8");
  const roles = `roles = ${JSON.stringify(MANY_ROLES)}`;
  writeFileSync(
    accounts,
    demo.replace(
      /(name = "customer"\nhash = .*)(\nroles = .*)?/,
      (_, start) => `${start}\n${roles}`,
    ),
  );
  const manual = sample("access.md", "Other back ends");
  const settings = manual.replace("https://shop.example", `http://127.0.0.1:${port}`);
  const env = { INLAY_SECRET: randomKey(), INLAY_SIGN_IN__ACCOUNTS: accounts };
  return startHost({ registry, settings, env });
}

const configure = (config: string, shell: string, reports: string) =>
  config.replaceAll("http://shell", shell).replaceAll("http://reports", reports);

/** The proxy, in front of a back end that says who it is told the user is. */
async function startSite(proxy: Proxy, started: Started) {
  const port = await freePort();
  const shell = await started(startShell(port));
  const reports = await started(
    startHttp(({ headers }, response) =>
      response
        .setHeader("content-type", "text/html")
        .end(`<link rel=icon href=data:,>For ${IDENTITY.map((name) => headers[name]).join("|")}`),
    ),
  );
  const config = configure(sample("access.md", proxy.name), shell.url, reports.url);
  return started(proxy.start(port, config));
}

for (const proxy of PROXIES) {
  test.describe(proxy.name, { tag: proxy.tag ?? [] }, () => {
    test("leads an anonymous visitor to sign in and back, and tells the back end only the truth", async ({
      page,
      started,
    }) => {
      const { url } = await startSite(proxy, started);
      const forged = Object.fromEntries(IDENTITY.map((name) => [name, "forged"]));
      const seen = async (headers: object) =>
        (await (await get(`${url}/reports/open`, { ...forged, ...headers })).text()).split(
          "For ",
        )[1];
      expect(await seen({})).toBe("||");
      expect(await seen({ cookie: await sessionOf(url, "admin") })).toBe(
        "local%3Aadmin|admin|admin",
      );
      // nginx drops the header, and the others pass it to the shell.
      const lookAlike = await get(`${url}/reports/open`, { x_inlay_roles: "admin" });
      expect(lookAlike.status).toBe(proxy.name === "nginx" ? 200 : 403);

      const customer = { cookie: await sessionOf(url, "customer") };
      expect((await get(`${url}/reports/pay`, customer)).status).toBe(403);
      expect(decodeURIComponent(await seen(customer))).toBe(
        `local:customer|customer|${MANY_ROLES}`,
      );

      await page.goto(`${url}/reports/pay?year=2027`);
      await signIn(page, "admin");
      await expect(page).toHaveURL(`${url}/reports/pay?year=2027`);
      await expect(page.getByText("For local%3Aadmin")).toBeVisible();
    });
  });
}
