// What cannot work as a remote is refused before it is live, with its cause and the remedy.

import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { copyOfCrates } from "../helpers/cargo.ts";
import { binary, root, scratch, test } from "../helpers/harness.ts";
import { MODULES } from "../helpers/javascript.ts";

const CRATE = "end2end/fixtures/browser-only";
const read = (file: string) => readFileSync(join(root, CRATE, file), "utf8");

interface Case {
  /** The body of the function that the view calls. */
  code?: string;
  dependencies?: string;
  /** Lines for `[package.metadata.inlay]`. */
  metadata?: string;
  says: RegExp[];
}

const CASES: Record<string, Case> = {
  "`window` in a render": {
    says: [/it used `window`/, /runs = "browser"/],
  },
  "std's clock": {
    code: "Some(std::time::Instant::now().elapsed().as_secs_f64())",
    says: [/time not implemented/, /web-time/],
  },
  "a function that no browser has": {
    code: `unsafe extern "C" { safe fn from_c() -> f64; } cfg!(feature = "hydrate").then(|| from_c())`,
    says: [/no browser could load/, /`from_c`/],
  },
  "a package that no browser can find": {
    code: `#[wasm_bindgen::prelude::wasm_bindgen(module = "left-pad")] extern "C" { fn pad() -> f64; }
      cfg!(feature = "hydrate").then(pad)`,
    dependencies: "wasm-bindgen.workspace = true",
    says: [/imports "left-pad"/, /`vendors`/],
  },
  "tokio's sockets": {
    code: "None",
    dependencies: `tokio = { version = "1", features = ["net"], optional = true }`,
    says: [/`(mio|tokio)` does not build for the sandbox \(refused → tokio/, /server::fetch/],
  },
  "a WebSocket in the sandbox": {
    code: `use leptos::server_fn::{BoxedStream, Websocket, codec::JsonEncoding};
      #[server(protocol = Websocket<JsonEncoding, JsonEncoding>)]
      async fn echo(input: BoxedStream<u8, ServerFnError>) -> Result<BoxedStream<u8, ServerFnError>, ServerFnError> { Ok(input) }
      None`,
    says: [/takes a WebSocket/, /run it as a service/],
  },
  "a route with no server function": {
    code: "None",
    metadata: 'routes = ["/feed.xml"]',
    says: [/no server function at its route \/feed.xml/, /`prefix` and `endpoint`/],
  },
  "the session's cookie": {
    metadata: 'cookies = ["inlay-session"]',
    says: [/may not declare the cookie `inlay-session`/],
  },
};

test.describe.configure({ mode: "serial" });

for (const [name, { code, dependencies = "", metadata = "", says }] of Object.entries(CASES))
  test(`${name} is refused @full`, async () => {
    test.setTimeout(20 * 60_000);
    const copy = copyOfCrates("refused", [CRATE]);
    const ssr = ["leptos_inlay/ssr", ...(dependencies.includes("optional") ? ["dep:tokio"] : [])];
    const manifest = read("Cargo.toml")
      .replace('"browser-only"', '"refused"')
      .replace('runs = "browser"', metadata)
      .replace("[features]", `[features]\nssr = ${JSON.stringify(ssr)}`);
    copy.write(`${CRATE}/Cargo.toml`, manifest + dependencies);
    const source = read("src/lib.rs").replace(/window\(\)\.inner.*/, (usual) => code ?? usual);
    copy.write(`${CRATE}/src/lib.rs`, source);

    const registry = join(scratch(), "registry");
    for (const command of ["check", "publish"]) {
      const args = [command, CRATE, "--registry", registry];
      const { failed, said } = await copy.attempt(binary("cargo-inlay"), ...args);
      for (const pattern of says) expect(said).toMatch(pattern);
      expect([failed, existsSync(join(registry, "revisions"))]).toEqual([true, false]);
    }
  });

test("what a release loses of an app under cargo-leptos is warned of, and Tailwind is run @full", async () => {
  test.setTimeout(20 * 60_000);
  const copy = copyOfCrates("refused", [CRATE]);
  const keys =
    '[package.metadata.leptos]\ntailwind-input-file = "input.css"\nserver-fn-prefix = "/rpc"\n';
  const manifest = read("Cargo.toml")
    .replace('"browser-only"', '"refused"')
    .replace("leptos.workspace = true", 'leptos = { workspace = true, features = ["islands"] }');
  copy.write(`${CRATE}/Cargo.toml`, manifest + keys);
  copy.write(`${CRATE}/input.css`, '@import "tailwindcss";');
  const view = 'pub fn field() -> impl IntoView { view! { <input class="p-7" oninput="go()" /> } }';
  copy.write(`${CRATE}/src/lib.rs`, `${read("src/lib.rs")}\n${view}`);
  symlinkSync(MODULES, join(copy.folder, "node_modules"));

  const { failed, said } = await copy.attempt(binary("cargo-inlay"), "build", CRATE);
  expect(failed, said).toBe(false);
  for (const pattern of [/`server-fn-prefix` has no effect/, /islands/, /lib.rs:\d+: .*`on:input`/])
    expect(said).toMatch(pattern);
  const release = /Wrote (.*)/.exec(said)?.[1] ?? "";
  const { files } = JSON.parse(readFileSync(join(release, "manifest.json"), "utf8"));
  expect(readFileSync(join(release, files.sheet.name), "utf8")).toContain(".p-7");
});
