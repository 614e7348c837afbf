// `cargo xtask bench`: what a large app and a long life cost.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { brotliCompressSync } from "node:zlib";
import { expect } from "@playwright/test";
import { downloads, LOADER, total } from "../tests/helpers/downloads.ts";
import { allMounted, megabytes, root, scratch, start, test } from "../tests/helpers/harness.ts";
import { targetFolder } from "../tests/helpers/prepared.ts";
import { apply, Built, expectLive } from "../tests/helpers/releases.ts";
import { Results } from "./results.ts";
import { optimised, startInlay } from "./systems.ts";

const FIRST_ROUTE = "Code for the first of ten lazy routes, KB";
const MEMORY = "A shell's memory, MB";
const PUBLISHES = 300;

const results = new Results();

function publish(registry: string, folder: string): void {
  const flags = ["publish", folder, "--registry", registry];
  execFileSync(optimised("cargo-inlay"), flags, { cwd: root, stdio: "pipe" });
}

test("lazy routes", async ({ page, started }) => {
  const [site, registry] = [scratch(), scratch()];
  // cargo-leptos runs wasm-opt.
  const PATH = [process.env.PATH, join(targetFolder(), "wasm-opt/bin")].join(delimiter);
  execFileSync("cargo", ["leptos", "build", "--split", "--release", "--frontend-only"], {
    cwd: join(root, "end2end/bench/lazy"),
    env: { ...process.env, PATH, LEPTOS_SITE_ROOT: site },
    stdio: "pipe",
  });
  const read = (file: string): Buffer => readFileSync(join(site, "pkg", file));
  const chunks: Record<string, string[]> = JSON.parse(`${read("__wasm_split_manifest.json")}`);
  const first = Object.entries(chunks).find(([name]) => name.includes("ash"))?.[1] ?? [];
  expect(first).not.toEqual([]);
  const files = [
    "app.js",
    "app.wasm",
    "__wasm_split.______________________.js",
    ...first.map((it) => `${it}.wasm`),
  ];
  const plain = files.reduce((sum, file) => sum + brotliCompressSync(read(file)).length, 0);

  publish(registry, "end2end/bench/lazy");
  await apply(
    registry,
    '[[layout]]\nname = "trees"\nroute = "/{tree}"\nareas = ["main"]\nremote = [{ name = "trees", area = "main" }]',
  );
  const flags = ["--registry", registry, "--addr", "127.0.0.1:0"];
  const shell = await started(start(optimised("inlay-shell"), flags, { INLAY_CACHE: scratch() }));
  await page.goto(`${shell.url}/ash`);
  await allMounted(page);
  await page.getByRole("button").click();
  await expect(page.locator("li")).toHaveCount(2);
  const sizes = await downloads(page);
  results.add(FIRST_ROUTE, "cargo leptos build --split", plain / 1000);
  results.add(FIRST_ROUTE, "Inlay", total(sizes) / 1000);
  results.add(FIRST_ROUTE, "The loader's part of that", total(sizes, LOADER) / 1000);
});

test("many publishes", async ({ started }) => {
  const shell = await started(startInlay());
  results.add(MEMORY, "At first", megabytes(shell));
  for (let count = 1; count <= PUBLISHES; count++) {
    const release = new Built("bench", "cart", `0.1.${count}`).touch("wasm").touch("server");
    publish(shell.registry, release.path);
    await expectLive(shell.url, "cart", `0.1.${count}`);
    expect((await (await fetch(shell.url)).text()).match(/ state="server"/g)).toHaveLength(3);
  }
  results.add(MEMORY, `After ${PUBLISHES} publishes of new bundles`, megabytes(shell));
});

test("a burst of large pages", async ({ started }) => {
  const kubernetes = readFileSync(join(root, "deploy/kubernetes.yaml"), "utf8");
  const limits = kubernetes.matchAll(
    /name: (INLAY_LIMITS\w+|INLAY_CACHE_MB|MALLOC\w+), value: "(\d+)"/g,
  );
  const deployed = Object.fromEntries([...limits].map(([, name, value]) => [name, value]));
  for (const [of, env] of Object.entries({
    "the defaults": {},
    "kubernetes.yaml's settings": deployed,
  })) {
    const shell = await started(startInlay({ ...env, INLAY_LIMITS__DEADLINE_MS: "60000" }));
    // No two are alike, so each is rendered.
    const burst = Array.from({ length: 200 }, async (_, at) =>
      (await fetch(`${shell.url}/items/${6700 + at}`)).text(),
    );
    for (const html of await Promise.all(burst)) {
      expect(html.match(/ state="server"/g)).toHaveLength(3);
      expect(html.length).toBeGreaterThan(1e6);
    }
    const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${shell.pid}/status`, "utf8"))?.[1];
    results.add(
      MEMORY,
      `At the peak of 200 pages of 1 MB at once, with ${of}`,
      (Number(peak) * 1024) / 1e6,
    );
  }
});

test.afterAll(() => {
  writeFileSync(join(process.env.INLAY_RESULTS as string, "large.md"), results.table());
  console.log(`\n${results.table()}`);
});
