// A team that has not upgraded Leptos shares a page with those that have.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { copyOfCrates } from "../helpers/cargo.ts";
import { binary, root, startHost, test } from "../helpers/harness.ts";
import { button, expectAll, expectGauge, open, set } from "../helpers/host.ts";
import { registryOf } from "../helpers/releases.ts";

/** The oldest Leptos that Inlay allows, with the crates that were released with it. */
const OLDEST = {
  leptos_integration_utils: "0.8.8",
  leptos_meta: "0.8.6",
  leptos_router: "0.8.14",
  leptos: "0.8.20",
  leptos_server: "0.8.7",
  leptos_macro: "0.8.17",
  leptos_hot_reload: "0.8.6",
  server_fn_macro_default: "0.8.5",
  server_fn_macro: "0.8.10",
  tachys: "0.2.16",
};
const PROBE = "end2end/fixtures/remotes/probe";

test("a bundle with an older Leptos shares the page and the store @full", async ({
  page,
  started,
}) => {
  test.setTimeout(30 * 60_000);
  expect(readFileSync(join(root, "Cargo.toml"), "utf8")).toContain(`leptos = "${OLDEST.leptos}"`);
  const { run } = copyOfCrates("older", [PROBE, "end2end/fixtures/contracts"]);
  for (const [name, version] of Object.entries(OLDEST))
    await run("cargo", "update", name, "--precise", version);
  const registry = await registryOf("fixtures", ["nest"]);
  await run(binary("cargo-inlay"), "publish", PROBE, "--registry", registry);

  const shell = await started(startHost({ registry }));
  const { releases } = await (await fetch(`${shell.url}/_inlay/remotes/probe`)).json();
  const wasm = await (await fetch(shell.url + releases[0].wasm.url)).text();
  expect(new Set(wasm.match(/tachys-[\d.]+/g))).toEqual(new Set([`tachys-${OLDEST.tachys}`]));

  await open(page, `${shell.url}/app/typed`);
  const owners = ["shell", "nest", "outer", "inner"];
  for (const [count, writer] of owners.entries()) {
    await set(page, `${writer}/tally.count`, count + 1);
    await expectAll(page, owners, "tally.count", count + 1);
  }
  await button(page, "nest", "Pick").click();
  await expectGauge(page, "shell/events").toHaveLength(1);
});
