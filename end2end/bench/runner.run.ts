// What `cargo inlay serve` adds to a call, one call at a time. `cargo xtask bench` runs this.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  copyOf,
  fixture,
  SERVICE_KEY,
  scratch,
  serviceAt,
  start,
  startHost,
  startService,
  test,
} from "../tests/helpers/harness.ts";
import { load } from "./load.ts";

const ROUNDS = 5;
const SECONDS = 3;

const median = (values: number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;

/** The URL of the courier's simplest server function, once the shell serves the courier. */
async function callAt(shell: string): Promise<string> {
  for (;;) {
    const answer = await fetch(`${shell}/_inlay/remotes/courier`);
    if (answer.ok) return `${shell}${(await answer.json()).releases[0].calls}/api/facts`;
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

test("a call through a runner", async ({ started }) => {
  const registry = copyOf("services");
  const flags = ["--addr", "127.0.0.1:0", "--registry", registry, "--cache", scratch()];
  const env = { INLAY_SERVICE_KEY: SERVICE_KEY };
  const services = [
    await started(startService(fixture("courier"))),
    await started(
      start(
        join(process.env.INLAY_OPTIMISED ?? "", "cargo-inlay"),
        ["serve", "courier", ...flags],
        env,
      ),
    ),
  ];
  const script = join(scratch(), "post.lua");
  writeFileSync(script, 'wrk.method = "POST"; wrk.body = ""');
  const runs: { url: string; medians: number[] }[] = [];
  for (const service of services) {
    const shell = await started(startHost({ registry, env: serviceAt(service.url) }));
    runs.push({ url: await callAt(shell.url), medians: [] });
  }
  // In turns, so that a change in the machine's load falls on both.
  for (let round = 0; round < ROUNDS; round++)
    for (const { url, medians } of runs)
      medians.push((await load(url, 1, SECONDS, ["--script", script])).medianMs);
  const [direct = 0, through = 0] = runs.map((it) => median(it.medians));
  console.table({
    "median call, ms": { direct, "through a runner": through, added: through - direct },
  });
});
