// A page that a CDN may keep has hashes in place of a nonce. Its scripts still run, in each engine.

import { join } from "node:path";
import { expect } from "@playwright/test";
import { testInEachEngine } from "../helpers/engines.ts";
import { startStockShell } from "../helpers/harness.ts";
import { project } from "../helpers/javascript.ts";
import { noteAt, registryOf, run } from "../helpers/releases.ts";

const layout = (name: string) => `[[layout]]
  name = "${name}"
  route = "/${name}"
  title = "${name}"
  cache_control = "public, s-maxage=60"
  areas = ["main"]
  scripts = ["count.js"]
  remote = [
    { name = "badge", area = "main" },
    { name = "header", area = "main", props = { links = [] } },
    { name = "note", area = "main" },
  ]
  `;

const test = testInEachEngine(async () => {
  const registry = await registryOf("bench", ["badge", "header"]);
  await run(registry, "publish", noteAt("1.0.0"));
  const folder = project({
    "pages.toml": layout("one") + layout("two"),
    "count.js":
      'window.seen = [...(window.seen ?? []), document.querySelectorAll("inlay-remote").length]',
  });
  await run(registry, "apply", join(folder, "pages.toml"));
  return { ...(await startStockShell({ registry })), registry };
});

test("its remotes mount, its layout's script runs once, and a link needs no load", async ({
  tab,
  relay,
}) => {
  const policy = (await fetch(`${relay.url}/one`)).headers.get("content-security-policy");
  expect(policy).toMatch(/^script-src 'sha256-/);
  await tab.open("/one");
  await tab.expectCount("inlay-remote[state=mounted]").toBe(3);
  await tab.expect("window.seen").toEqual([3]);
  const isSameLoad = await tab.sameLoad();
  await tab.run('inlay.navigate("/two")');
  await tab.expect("document.title").toBe("two");
  expect(await tab.run("window.seen")).toEqual([3]);
  await isSameLoad();
});
