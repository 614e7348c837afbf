// One of Podium's four processes: `node podium.js PART`, or `node podium.js layout PART_URL…`.

import Layout from "@podium/layout";
import Podlet from "@podium/podlet";
import express from "express";
import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { cart, catalog, header, props } from "./views.js";

const views = { cart, catalog, header };

const [role, ...urls] = process.argv.slice(2);
const app = express();
if (role === "layout") {
  const layout = new Layout({ name: "shop", pathname: "/" });
  const parts = urls.map((url, at) =>
    layout.client.register({ name: `part-${at}`, uri: `${url}/manifest.json`, throwable: true }),
  );
  app.use(layout.middleware());
  app.get("/", async (_, res) =>
    res.podiumSend(
      (await Promise.all(parts.map((part) => part.fetch(res.locals.podium)))).join(""),
    ),
  );
} else {
  const podlet = new Podlet({ name: role, version: "1.0.0", pathname: "/" });
  app.use(podlet.middleware());
  app.get("/", (_, res) => res.podiumSend(renderToString(createElement(views[role], props[role]))));
  app.get("/manifest.json", (_, res) => res.json(podlet));
}
const server = app.listen(0, "127.0.0.1", () =>
  console.log(`Serving http://127.0.0.1:${server.address().port}`),
);
