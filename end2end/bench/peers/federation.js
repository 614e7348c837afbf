// Builds the page with Module Federation, and serves it in brotli: `node federation.js default|tuned`.
// When it is tuned, the host alone carries the federation runtime.

import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import { ModuleFederationPlugin } from "@module-federation/enhanced/rspack";
import { rspack } from "@rspack/core";
import express from "express";

const mode = process.argv[2];
const names = ["header", "catalog", "cart"];
const context = import.meta.dirname;
const dist = path.join(context, "dist", mode);
fs.rmSync(dist, { recursive: true, force: true });
fs.mkdirSync(`${dist}/in`, { recursive: true });

function write(file, text) {
  fs.writeFileSync(`${dist}/in/${file}`, text);
  return `${dist}/in/${file}`;
}

// If the remotes offer React too, some orders of arrival leave the page with two, and it stays blank.
const shared = (name) => {
  const options = { singleton: true, ...(name !== "host" && { import: false }) };
  return { react: options, "react-dom": options };
};
const experiments = (name) =>
  mode !== "tuned"
    ? {}
    : name === "host"
      ? { provideExternalRuntime: true }
      : { externalRuntime: true };
const config = (name, entry, options) => ({
  mode: "production",
  context,
  entry,
  output: { path: `${dist}/${name}`, publicPath: `/${name}/`, uniqueName: name },
  plugins: [
    new ModuleFederationPlugin({
      name,
      shared: shared(name),
      dts: false,
      experiments: experiments(name),
      ...options,
    }),
  ],
});
write(
  "boot.js",
  `import {createElement as h} from "react"; import {createRoot} from "react-dom/client";
  import {props} from "../../../views.js";
  ${names.map((n) => `import ${n} from "${n}/view";`).join("")}
  createRoot(root).render(h("div",null,${names.map((n) => `h(${n},props.${n})`)}));`,
);
const configs = [
  config("host", write("host.js", 'import("./boot.js")'), {
    remotes: Object.fromEntries(names.map((n) => [n, `${n}@/${n}/entry.js`])),
  }),
  ...names.map((n) =>
    config(
      n,
      {},
      {
        filename: "entry.js",
        exposes: {
          "./view": write(`${n}.js`, `export {${n} as default} from "../../../views.js"`),
        },
      },
    ),
  ),
];
await new Promise((done, fail) =>
  rspack(configs, (error, stats) =>
    error || stats.hasErrors() ? fail(error ?? stats.toString()) : done(),
  ),
);

const app = express().get("/", (_, res) =>
  res.send('<!doctype html><div id="root"></div><script src="/host/main.js"></script>'),
);
for (const file of fs.readdirSync(dist, { recursive: true }).filter((it) => it.endsWith(".js"))) {
  const packed = zlib.brotliCompressSync(fs.readFileSync(path.join(dist, file)));
  app.get(`/${file}`, (_, res) => res.type("js").set("content-encoding", "br").send(packed));
}
const server = app.listen(0, "127.0.0.1", () =>
  console.log(`Serving http://127.0.0.1:${server.address().port}`),
);
