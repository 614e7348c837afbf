// A release's styles and files, as a browser uses them.

import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, type Page } from "@playwright/test";
import {
  allMounted,
  dropProblems,
  expectProblem,
  root,
  scratch,
  startHost,
  test,
} from "../helpers/harness.ts";
import { open, slotsUrl } from "../helpers/host.ts";
import { project, smallRemote } from "../helpers/javascript.ts";
import { Built, registryOf, run } from "../helpers/releases.ts";
import { freePort, startHttp, startNginx } from "../helpers/servers.ts";
import { startWorkbench } from "../helpers/workbench.ts";

const FILES = JSON.stringify({ case: "files" });
const only = (name: string, props = "{}") => slotsUrl("/plain", [{ id: "one", name, props }]);

async function expectFiles(page: Page) {
  await allMounted(page);
  const image = page.getByAltText("Tea");
  await expect(image).toHaveJSProperty("naturalWidth", 40);
  await expect(image).toHaveCSS("border-top-width", "3px");
  const background = await page.locator(".files").evaluate(async (figure) => {
    const url = /url\("(.*)"\)/.exec(getComputedStyle(figure).backgroundImage)?.[1] ?? "";
    return (await fetch(url)).text();
  });
  expect(background).toContain("<svg");
  // The sheet is the slot's alone, though the app links it for the whole page.
  const outside = await page.evaluate(() => {
    const figure = Object.assign(document.createElement("figure"), { className: "files" });
    return getComputedStyle(document.body.appendChild(figure)).backgroundImage;
  });
  expect(outside).toBe("none");
}

test("an app's Sass and its public folder work in a release", async ({ page, started }) => {
  const shell = await started(startHost({ registry: await registryOf("ordinary", ["ordinary"]) }));
  await page.goto(shell.url + only("ordinary", FILES));
  await expectFiles(page);
});

test("they work in its workbench, and in a shell that watches that", async ({ page, started }) => {
  // What cargo-leptos puts in its site's folder.
  const fill = (site: string) => {
    cpSync(join(root, "end2end/fixtures/ordinary/public"), site, { recursive: true });
    const css =
      '.files { background: url("../images/thé vert.svg") } .files img { border: 3px solid }';
    cpSync(project({ "pkg/ordinary.css": css }), site, { recursive: true });
  };
  const workbench = await started(startWorkbench("ordinary", "ordinary", 0, fill));
  await page.goto(`${workbench.url}/?props=${encodeURIComponent(FILES)}`);
  await expectFiles(page);

  const env = { INLAY_WATCH__ORDINARY: workbench.url };
  const shell = await started(startHost({ registry: join(scratch(), "registry"), env }));
  await page.goto(shell.url + only("ordinary", FILES));
  await expectFiles(page);
});

test("a workbench blocks an inline handler, as a shell does", async ({
  page,
  started,
  problems,
}) => {
  const workbench = await started(startWorkbench("ordinary", "ordinary"));
  await page.goto(`${workbench.url}/?props=${encodeURIComponent('{"case":"dialog"}')}`);
  await allMounted(page);
  await page.evaluate(() => {
    document.body.insertAdjacentHTML("beforeend", `<i onclick="document.title = 'run'"></i>`);
    (document.body.lastElementChild as HTMLElement).click();
  });
  await expectProblem(problems, /Content Security Policy/);
  await expect(page).not.toHaveTitle("run");
});

test("a hosted sheet is imported, and a remote mounts without it", async ({
  page,
  started,
  problems,
}) => {
  const font = readFileSync(join(root, "end2end/fixtures/remotes/specimen/square.ttf"));
  let isUp = true;
  const fonts = await started(
    startHttp(({ url }, response) => {
      response.writeHead(isUp ? 200 : 503, {
        "access-control-allow-origin": "*",
        "cache-control": "no-store",
        "content-type": "text/css",
      });
      const sheet =
        "@font-face { font-family: Icons; src: url(/font) } .icon { font-family: Icons }";
      response.end(url === "/font" ? font : sheet);
    }),
  );
  const remote = project({
    ...smallRemote("toolbar", `'<i class="icon">a</i>'`, { styles: ["style.css"] }),
    "style.css": `@import url("${fonts.url}/icons.css"); i { color: green }`,
  });
  const registry = await registryOf("fixtures", ["probe"]);
  await run(registry, "publish", remote);
  const shell = await started(startHost({ registry }));
  await open(page, shell.url + only("toolbar"));
  const loaded = () =>
    page.evaluate(() => [...document.fonts].map((it) => `${it.family} ${it.status}`));
  await expect.poll(loaded).toEqual(["Icons loaded"]);

  isUp = false;
  await open(page, shell.url + only("probe"));
  await page.evaluate(() =>
    document.body.insertAdjacentHTML("beforeend", '<inlay-remote name="toolbar" props="{}">'),
  );
  await expect(page.locator(".icon")).toHaveCSS("color", "rgb(0, 128, 0)");
  dropProblems(problems, /status of 503/);
});

test("a worker and a sprite work behind a CDN", async ({ page, started }) => {
  const imports = `
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => { document.title = data; };
    const sprite = new URL("./sprite.svg", import.meta.url);`;
  const remote = project({
    ...smallRemote("busy", "'<svg><use href=\"' + sprite + '#dot\"/></svg>'", {}, imports),
    "worker.js": 'postMessage("worked");',
    "sprite.svg":
      '<svg xmlns="http://www.w3.org/2000/svg"><symbol id="dot"><rect width="9" height="9"/></symbol></svg>',
  });
  const registry = join(scratch(), "registry");
  await run(registry, "publish", remote, new Built("fixtures", "probe").path);
  const port = await freePort();
  const shell = await started(
    startHost({ registry, env: { INLAY_ASSETS_ORIGIN: `http://127.0.0.1:${port}` } }),
  );
  await started(startNginx(port, `location /_inlay/assets/ { proxy_pass ${shell.url}; }`));
  await open(page, shell.url + only("busy"));
  await expect(page).toHaveTitle("worked");
  await expect
    .poll(() => page.locator("use").evaluate((it: SVGUseElement) => it.getBBox().width))
    .toBe(9);
});
