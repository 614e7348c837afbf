// The other servers of a real site, each on loopback.

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { delimiter, extname, join } from "node:path";
import { expect } from "@playwright/test";
import { root, scratch, start } from "./harness.ts";
import { prepare, python, targetFolder } from "./prepared.ts";

/** A server that the test itself answers for. */
export async function startHttp(listener: RequestListener, host = "127.0.0.1") {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  return {
    url: `http://${host}:${port}`,
    port,
    stop() {
      server.closeAllConnections();
      return once(server.close(), "close");
    },
  };
}

/** A site of static files, on an origin of its own. */
export const startSite = (files: Record<string, string | Buffer>, host?: string) =>
  startHttp(({ url = "" }, response) => {
    const types: Record<string, string> = {
      ".js": "text/javascript",
      ".css": "text/css",
      ".wasm": "application/wasm",
    };
    const type = types[extname(url)] ?? "text/html; charset=utf-8";
    const status = files[url] ? 200 : url === "/favicon.ico" ? 204 : 404;
    response.writeHead(status, { "content-type": type }).end(files[url]);
  }, host);

export const loaderTag = (shell: string) =>
  `<script type="module" src="${shell}/_inlay/loader.js"></script>`;

export async function freePort() {
  const server = await startHttp(() => {});
  await server.stop();
  return server.port;
}

export async function startS3() {
  const s3 = await start(python(), [join(root, "end2end/fixtures/s3.py")]);
  return { ...s3, registry: registryAt(s3.url) };
}

/** With its keys in the URL, the client looks for no others. */
export const registryAt = (endpoint: string) =>
  `s3://sites/shop?endpoint=${endpoint}&allow_http=true&access_key_id=test&secret_access_key=test`;

export const startIdentityProvider = (...redirects: string[]) =>
  start(process.execPath, [join(root, "end2end/fixtures/identity-provider.mjs"), ...redirects]);

export async function listening(program: string, args: string[], port: number) {
  prepare(program);
  const installed = join(targetFolder(), program, "bin");
  const PATH = [process.env.PATH, "/usr/sbin", installed].join(delimiter);
  const child = spawn(program, args, {
    env: { PATH, HOME: scratch() },
    stdio: ["ignore", "ignore", "inherit"],
  });
  const exited = once(child, "close");
  const accepts = () =>
    new Promise((resolve) => {
      const socket = connect(port, "127.0.0.1", () => resolve(!!socket.end()));
      socket.on("error", () => resolve(false));
    });
  await expect.poll(accepts, { timeout: 30_000 }).toBe(true);
  return {
    async stop() {
      child.kill();
      await exited;
    },
  };
}

export async function startRedis() {
  const port = await freePort();
  const args = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--dir", scratch()];
  return { url: `redis://127.0.0.1:${port}`, ...(await listening("redis-server", args, port)) };
}

/** A new cluster, whose user `postgres` needs no password. */
export async function startPostgres() {
  prepare("postgres");
  const [port, folder] = [await freePort(), scratch()];
  // Debian keeps the programs off `PATH`.
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  const PATH = [process.env.PATH, ...versions.map((it) => join(DEBIAN_POSTGRES, it, "bin"))].join(
    delimiter,
  );
  // It refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(folder, NOBODY, NOBODY);
  const options = { ...user, cwd: folder, env: { PATH } };
  execFileSync("initdb", ["--no-sync", "--auth=trust", "--username=postgres", "data"], options);
  const args = ["-D", "data", "-F", "-h", "127.0.0.1", "-p", `${port}`, "-k", ""];
  const child = spawn("postgres", args, { ...options, stdio: "ignore" });
  const exited = once(child, "close");
  const status = () =>
    spawnSync("pg_isready", ["-h", "127.0.0.1", "-p", `${port}`, "-U", "postgres"], options).status;
  await expect.poll(status, { timeout: 30_000 }).toBe(0);
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    async stop() {
      child.kill("SIGINT");
      await exited;
    },
  };
}

const DEBIAN_POSTGRES = "/usr/lib/postgresql";
const NOBODY = 65534;

/** `server` is the inside of its one `server` block, and `http` whatever stands beside that. */
export async function startNginx(port: number, server: string, http = "") {
  const folder = scratch();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; ${temporary.map((kind) => `${kind}_temp_path ${kind};`).join(" ")}
      ${http}
      server { listen 127.0.0.1:${port}; ${server} }
    }`,
  );
  const args = ["-p", folder, "-c", "nginx.conf", "-e", "error.log"];
  return { url: `http://127.0.0.1:${port}`, ...(await listening("nginx", args, port)) };
}

/** `site` is the inside of its one site block. */
export async function startCaddy(port: number, site: string) {
  const folder = scratch();
  const file = join(folder, "Caddyfile");
  const options = ["admin off", "auto_https off", "log {", `output file ${folder}/log`, "}"];
  const lines = ["{", ...options, "}", `http://:${port} {`, "bind 127.0.0.1", site, "}"];
  writeFileSync(file, lines.join("\n"));
  const caddy = await listening("caddy", ["run", "--config", file], port);
  return { url: `http://127.0.0.1:${port}`, ...caddy };
}

/** `dynamic` is its dynamic configuration, which must have a route for `/_inlay/health`. */
export async function startTraefik(port: number, dynamic: string) {
  const file = join(scratch(), "dynamic.yaml");
  writeFileSync(file, dynamic);
  const args = [
    `--entrypoints.web.address=127.0.0.1:${port}`,
    `--providers.file.filename=${file}`,
    "--global.checknewversion=false",
    "--global.sendanonymoususage=false",
  ];
  const traefik = { url: `http://127.0.0.1:${port}`, ...(await listening("traefik", args, port)) };
  // It listens before it has read its routes.
  await expect.poll(async () => (await fetch(`${traefik.url}/_inlay/health`)).status).toBe(200);
  return traefik;
}

/** nginx, giving each request to the next of `shells`. It says which in `x-replica`. */
export const startBalancer = (port: number, shells: string[]) =>
  startNginx(
    port,
    `location / {
      proxy_pass http://shells;
      proxy_set_header Host $http_host;
      add_header x-replica $upstream_addr always;
    }`,
    `upstream shells { ${shells.map((url) => `server ${new URL(url).host};`).join(" ")} }`,
  );
