// What a JavaScript team or a platform would build with its own tools: the real esbuild and Tailwind.

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { root, scratch } from "./harness.ts";

export const MODULES = join(root, "end2end/node_modules");

/** Runs a program, with npm's on the path. */
export const tool = (cwd: string, program: string, ...args: string[]) =>
  promisify(execFile)(program, args, {
    cwd,
    env: { ...process.env, PATH: [join(MODULES, ".bin"), process.env.PATH].join(delimiter) },
  });

/** A new folder with these files, in which these packages are installed. */
export function project(files: Record<string, string>, packages: string[] = []) {
  const folder = scratch();
  const place = (name: string) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    return join(folder, name);
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(place(name), text);
  for (const name of packages) symlinkSync(join(MODULES, name), place(`node_modules/${name}`));
  return folder;
}

export const tailwind = (folder: string, input: string) =>
  tool(folder, "tailwindcss", "--input", input, "--output", "dist/style.css");

/** A remote that shows the HTML that `view`, an expression over `props`, gives. */
export const smallRemote = (name: string, view: string, inlay = {}, imports = "") => ({
  "package.json": JSON.stringify({
    version: "1.0.0",
    inlay: { name, module: "remote.js", props: { type: "object" }, ...inlay },
  }),
  "remote.js": `${imports}
    export const mount = (element, props) => (update(element, props), element);
    export const update = (element, props) => { element.innerHTML = ${view}; };
    export const unmount = () => {};`,
});

/** `fixtures/react`, built. */
export async function reactRemote() {
  const folder = project({}, ["tailwindcss"]);
  for (const part of ["package.json", "src"])
    cpSync(join(root, "end2end/fixtures/react", part), join(folder, part), { recursive: true });
  await tailwind(folder, "src/style.css");
  await build({
    entryPoints: [join(folder, "src/remote.tsx")],
    outfile: join(folder, "dist/remote.js"),
    bundle: true,
    format: "esm",
    jsx: "automatic",
    packages: "external",
  });
  return folder;
}

/** A copy of a remote's folder, with a change to its package.json. */
// biome-ignore lint/suspicious/noExplicitAny: tests change what they know to be there
export function variant(folder: string, change: (json: any) => unknown) {
  const json = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  change(json);
  const copy = project({ "package.json": JSON.stringify(json) });
  cpSync(join(folder, "dist"), join(copy, "dist"), { recursive: true });
  return copy;
}

/** The file for `apply` that lists React. npm has it only as CommonJS, so each part is wrapped. */
export async function reactVendors() {
  const [folder, require] = [scratch(), createRequire(import.meta.url)];
  const { version } = require("react");
  let toml = "";
  for (const name of ["react", "react/jsx-runtime", "react-dom/client"]) {
    const [file, isCore] = [`${name.replace("/", "-")}.js`, name === "react"];
    const contents = `export { ${Object.keys(require(name))} } from ${JSON.stringify(require.resolve(name))}`;
    const shared = isCore ? "" : 'import * as React from "react"; const require = () => React;';
    await build({
      stdin: { contents, resolveDir: MODULES },
      outfile: join(folder, file),
      bundle: true,
      minify: true,
      format: "esm",
      external: ["react"],
      banner: { js: shared },
    });
    toml += `[[vendor]]\nname = "${name}"\nversion = "${version}"\nfile = "${file}"\n`;
    if (!isCore) toml += "imports = { react = 19 }\n";
  }
  writeFileSync(join(folder, "vendors.toml"), toml);
  return join(folder, "vendors.toml");
}
