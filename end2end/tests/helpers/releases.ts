// Publishes with the real command. New releases are made from prepared ones, to spare a compiler run.

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { binary, fixture, scratch } from "./harness.ts";
import { project, smallRemote } from "./javascript.ts";

/** Runs `cargo inlay`, and gives its exit code, its JSON and what it told the user. */
export const inlay = (registry: string, ...args: string[]) =>
  // biome-ignore lint/suspicious/noExplicitAny: tests read what they know to be there
  new Promise<{ code: number; json: any; said: string }>((resolve) =>
    execFile(
      binary("cargo-inlay"),
      [...args, "--json", "--registry", registry],
      (error, out, said) =>
        resolve({ code: Number(error?.code ?? 0), json: out && JSON.parse(out), said }),
    ),
  );

/** The same, for a command that must succeed. */
export async function run(registry: string, ...args: string[]) {
  const { code, json, said } = await inlay(registry, ...args);
  expect(code, said).toBe(0);
  return json;
}

export const fingerprint = (bytes: Buffer | string) =>
  createHash("sha256").update(bytes).digest("hex").slice(0, 32);

/** A release in the form that `cargo inlay build` writes. */
export class Built {
  readonly folder = scratch();
  readonly manifest;

  constructor(registry: string, name: string, version?: string) {
    const remote = join(fixture(registry), "remotes", name);
    const [release = ""] = readdirSync(join(remote, "releases"));
    this.manifest = JSON.parse(readFileSync(join(remote, "releases", release), "utf8"));
    this.manifest.version = version ?? this.manifest.version;
    // The specs start their services themselves, so the large executable is left out.
    delete this.manifest.platform;
    for (const part of readdirSync(remote).filter((part) => /assets|server/.test(part)))
      cpSync(join(remote, part), this.folder, { recursive: true });
  }

  read(part: string) {
    return readFileSync(join(this.folder, this.manifest.files[part].name));
  }

  /** Stores a file, and gives its entry for the manifest. */
  add(bytes: Buffer, extension: string) {
    const name = `${fingerprint(bytes)}.${extension}`;
    writeFileSync(join(this.folder, name), bytes);
    const integrity = `sha256-${createHash("sha256").update(bytes).digest("base64")}`;
    return { name, integrity, size: bytes.length };
  }

  /** Gives a wasm file other bytes, and the same code, with a custom section. */
  touch(part: "wasm" | "server") {
    const name = Buffer.from(`${this.manifest.description.contract.name}@${this.manifest.version}`);
    const section = Buffer.from([0, name.length + 1, name.length, ...name]);
    this.manifest.files[part] = this.add(Buffer.concat([this.read(part), section]), "wasm");
    return this;
  }

  /** Makes it another remote with the same code. */
  named(name: string) {
    this.manifest.description.contract.name = name;
    return this;
  }

  /** Renames a prop in the contract, which breaks whoever sends it. */
  rename(prop: string) {
    for (const schema of Object.values(this.manifest.description.contract.props)) {
      const text = JSON.stringify(schema).replaceAll(`"${prop}"`, '"renamed"');
      Object.assign(schema as object, JSON.parse(text));
    }
    return this;
  }

  get path() {
    writeFileSync(join(this.folder, "manifest.json"), JSON.stringify(this.manifest));
    return this.folder;
  }
}

/** A registry with only these prepared remotes, so that its shell starts quickly. */
export async function registryOf(from: string, names: string[], at = join(scratch(), "registry")) {
  await run(at, "publish", ...names.map((name) => new Built(from, name).path));
  return at;
}

export async function apply(registry: string, toml: string) {
  const file = join(scratch(), "change.toml");
  writeFileSync(file, toml);
  return run(registry, "apply", file);
}

/** Waits until a shell serves exactly these versions of a remote. */
export const expectLive = (url: string, name: string, ...versions: string[]) =>
  expect
    .poll(
      async () => {
        const live: Record<string, string>[] = await (await fetch(`${url}/_inlay/remotes`)).json();
        return live.filter((each) => each.name === name).map((each) => each.version);
      },
      { timeout: 60_000, intervals: [25] },
    )
    .toEqual(versions);

/** Waits until a shell has taken up this revision. */
export const expectRevision = (url: string, revision: number, page = "/_inlay/sign-in") =>
  expect
    .poll(async () => (await fetch(url + page)).text(), { timeout: 60_000 })
    .toContain(`"revision":${revision},`);

/** The folder of a small remote in JavaScript, `note`, which is quick to publish. */
export function noteAt(version: string) {
  const files = smallRemote("note", JSON.stringify(version));
  return project({ ...files, "package.json": files["package.json"].replace("1.0.0", version) });
}

/** What a page knows of a remote, in the newest revision or in the one that `query` names. */
export const releaseAt = async (url: string, name: string, query = "") =>
  (await (await fetch(`${url}/_inlay/remotes/${name}${query}`)).json()).releases[0];

/** The status of a call to a release of the courier. */
export const callStatus = async (url: string, release: { calls: string }) =>
  (await fetch(`${url}${release.calls}/api/facts`, { method: "POST" })).status;
