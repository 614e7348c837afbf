// Builds the scripts that the crates embed, with their source maps.
//
//   node build-scripts.mjs               writes them to their crates, where they are committed
//   node build-scripts.mjs --check       fails if a committed file differs from its source
//   node build-scripts.mjs --out FOLDER  writes them there, and so makes cargo rebuild nothing
//
// They are committed so that users of the crates need no Node.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { minify } from "terser";

const root = fileURLToPath(new URL("..", import.meta.url));

/** @type {{ name: string, folder: string, entry?: string, map?: "unnamed" | "none" }[]} */
const SCRIPTS = [
  // What every page needs to go live.
  { name: "loader", folder: "shared/inlay/loader" },
  // The rest of the loader, fetched on first use.
  { name: "lazy", folder: "shared/inlay/loader", entry: "src/lazy/index.ts" },
  // Gives a JavaScript remote the interface of a Rust one. It is copied into each such release,
  // without its map, so it does not name the map.
  { name: "adapter", folder: "shared/cli/adapter", map: "unnamed" },
  // The workbench's panels.
  { name: "workbench", folder: "shared/workbench/browser" },
  // Live reload, in the pages of a deployed site that a workbench serves.
  { name: "follow", folder: "shared/workbench/browser", entry: "src/follow.ts", map: "none" },
  // The overlay of a shell in development.
  { name: "inspector", folder: "shared/server/inspector" },
  // Fetches the dictionary. It stands in each page, as a classic script.
  { name: "primer", folder: "shared/server/primer", map: "none" },
];

/** Long names of properties that only `loader.js` itself uses, and so may shorten. */
const LOADERS_OWN = new RegExp(
  `^(${`broken bundle canRoute catchUp changed connect currentLink declare defaults
  documentTitle field glue glueUrl hasLostComments headToHydrate heldTitle knows listener
  marker migrate notify own place prepare receive recover routers serve served shape snapshot
  stop surroundings unread unreadable watchers`.replace(/\s+/g, "|")})$`,
);

const SHORTENING = { properties: { regex: LOADERS_OWN, builtins: true } };

/**
 * Asks the minifier what it would shorten, since a pattern would miss destructuring and shorthands.
 * @param {string} code
 */
async function usesOfLoadersOwn(code) {
  /** @type {{ props?: { props: object } }} */
  const nameCache = {};
  await minify(code, { module: true, compress: false, mangle: SHORTENING, nameCache });
  return Object.keys(nameCache.props?.props ?? {}).map((it) => it.slice(1));
}

const { values: options } = parseArgs({
  options: { check: { type: "boolean" }, out: { type: "string" } },
});

for (const { name, folder, entry = "src/index.ts", map } of SCRIPTS) {
  const { outputFiles } = await build({
    absWorkingDir: join(root, folder),
    entryPoints: [entry],
    outfile: `dist/${name}.js`,
    bundle: true,
    format: map === "none" ? "iife" : "esm",
    target: "es2022",
    minifySyntax: true,
    sourcemap: "inline",
    write: false,
  });
  const used = name === "loader" ? [] : await usesOfLoadersOwn(outputFiles[0].text);
  if (used.length) throw new Error(`${name} uses ${used.join(", ")}: take that out of LOADERS_OWN`);
  // In brotli, terser's output is 4% smaller than esbuild's own.
  const small = await minify(outputFiles[0].text, {
    module: true,
    ecma: 2020,
    compress: {
      passes: 3,
      hoist_funs: true,
      unsafe_arrows: true,
      unsafe_methods: true,
      lhs_constants: false,
    },
    mangle: name !== "loader" || SHORTENING,
    sourceMap: map !== "none" && {
      content: "inline",
      includeSources: true,
      url: map === "unnamed" ? undefined : `${name}.js.map`,
    },
  });
  const script = join(root, folder, `dist/${name}.js`);
  for (const [path, text] of [
    [script, small.code],
    [`${script}.map`, small.map],
  ]) {
    if (!text) continue;
    if (options.out) {
      mkdirSync(options.out, { recursive: true });
      writeFileSync(join(options.out, basename(path)), text);
    } else if (existsSync(path) && readFileSync(path, "utf8") === text) {
      // Writing the same text would still make cargo rebuild the crate.
    } else if (options.check) {
      const file = relative(root, path);
      console.error(`${file} does not match its source: run \`npm --prefix end2end run scripts\``);
      process.exitCode = 1;
    } else {
      writeFileSync(path, text);
    }
  }
}
