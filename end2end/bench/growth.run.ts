// `npm run measure -- growth`: what commands cost as a registry grows tenfold. It needs Linux.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { binary, scratch, test } from "../tests/helpers/harness.ts";
import { Built, noteAt, run } from "../tests/helpers/releases.ts";

interface Revision {
  number: number;
  created: number;
  previews?: Record<string, unknown>;
}

const YEAR = 365 * 86_400;

const fileOf = (registry: string, number: number): string =>
  join(registry, "revisions", `${`${number}`.padStart(10, "0")}.json`);

/** The CPU time of a command, and what it reads. Neither depends much on the machine's load. */
function cost(registry: string, ...args: string[]): string {
  const script = 'set -e; "$@" >/dev/null 2>&1; cat /proc/$$/io /proc/$$/stat';
  const command = [binary("cargo-inlay"), ...args, "--registry", registry];
  const said = execFileSync("sh", ["-c", script, "sh", ...command], { encoding: "utf8" });
  const [user, system] = (said.split(") ")[1] ?? "").split(" ").slice(13, 15);
  const megabytes = Number(/rchar: (\d+)/.exec(said)?.[1]) / 1e6;
  return `${((Number(user) + Number(system)) / 100).toFixed(2)} s, ${megabytes.toFixed(1)} MB`;
}

/** `faulty` is published once, and `note` has a canary. */
async function begin(): Promise<string> {
  const registry = scratch();
  await run(registry, "publish", new Built("faulty", "faulty").path);
  await run(registry, "publish", noteAt("1.0.0"));
  await run(registry, "publish", "--canary", "5", noteAt("1.0.1"));
  return registry;
}

async function measure(label: string, registry: string, more: object = {}): Promise<void> {
  // This also brings the hint up to date, after revisions that no command wrote.
  const { revision } = await run(registry, "canary", "note", "--percent", "6");
  console.table({
    [label]: {
      "a revision, kB": Math.round(statSync(fileOf(registry, revision)).size / 1000),
      canary: cost(registry, "canary", "note", "--percent", "7"),
      "list NAME": cost(registry, "list", "faulty"),
      "first prune": cost(registry, "prune"),
      "next prune": cost(registry, "prune"),
      ...more,
    },
  });
}

for (const count of [2_000, 20_000])
  test(`${count} revisions, a year old`, async () => {
    const registry = await begin();
    const real = [1, 2, 3].map((it) => readFileSync(fileOf(registry, it), "utf8"));
    // The first ones are aged too: `prune` skips a run of revisions that began recently.
    for (let number = 1; number <= count; number++) {
      const from: Revision = JSON.parse(real[Math.min(number, 3) - 1] as string);
      const copy: Revision = { ...from, number, created: from.created - YEAR };
      writeFileSync(fileOf(registry, number), JSON.stringify(copy));
    }
    await measure(`${readdirSync(join(registry, "revisions")).length} revisions`, registry);
  });

for (const count of [500, 5_000])
  test(`${count} layouts`, async () => {
    const [registry, file] = [await begin(), join(scratch(), "layouts.toml")];
    const layout = (_: unknown, at: number): string =>
      `[[layout]]\nname = "page-${at}"\nroute = "/pages/${at}/{name}"\nareas = ["main"]\n` +
      `remote = [{ name = "faulty", area = "main", props = { text = "${at}", looks = [] } }]\n`;
    writeFileSync(file, Array.from({ length: count }, layout).join(""));
    await measure(`${count} layouts`, registry, { apply: cost(registry, "apply", file) });
  });

for (const count of [30, 300])
  test(`${count} previews`, async () => {
    const registry = await begin();
    for (let at = 0; at < count; at++)
      await run(registry, "publish", "--preview", noteAt(`2.0.${at}`));
    await measure(`${count} previews`, registry);
  });
