import { readdirSync, readFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import { extname } from "node:path";
import { InputError, TellurionError } from "../core/errors.ts";
import { resolvePackagePath } from "../engine/node/machine.ts";
import { exists, isFile } from "../files/input-files.ts";

export const LOOPBACK = "127.0.0.1";

const DIRECTORIES = ["dist/browser", "examples/survey"];
const FILES = ["dist/report/page.bundle.js", "examples/browser/example.json"];

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  ".bin": "application/octet-stream",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".wasm": "application/wasm",
};

/** The page may load its own files, and send nothing anywhere else. */
const CONTENT_SECURITY_POLICY =
  "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:; frame-ancestors 'none'";

/** Maps each URL path that is served to its file. No part of a request ever becomes part of a path. */
function listRoutes(): Map<string, string> {
  const missing = [...DIRECTORIES, ...FILES].find((path) => !exists(resolvePackagePath(path)));
  if (missing) throw new TellurionError("NOT_BUILT", `${resolvePackagePath(missing)} is missing; run npm run build`);
  const listFiles = (path: string) => readdirSync(resolvePackagePath(path)).map((name) => `${path}/${name}`);
  const paths = [...FILES, ...DIRECTORIES.flatMap(listFiles)];
  const routes = [["/", "examples/browser/index.html"], ...paths.map((path) => [`/${path}`, path])];
  return new Map(routes.map(([route, path]) => [route, resolvePackagePath(path)]));
}

/** Guards against DNS rebinding: the Host header must name this machine. */
const isLoopbackHost = (host = ""): boolean => [LOOPBACK, "localhost"].includes(host.replace(/:\d+$/, ""));

/** Serves the browser page on the loopback address, at `port` or, if that is 0, at any free port. */
export function servePage(port: number): Promise<Server> {
  const files = listRoutes();
  const server = createServer(({ method = "", url = "", headers }, response) => {
    const path = files.get(url.replace(/\?.*/s, ""));
    if (!isLoopbackHost(headers.host)) return void response.writeHead(403).end();
    if (!["GET", "HEAD"].includes(method)) return void response.writeHead(405, { allow: "GET, HEAD" }).end();
    if (!path || !isFile(path)) return void response.writeHead(404).end();
    response.writeHead(200, {
      "content-type": MEDIA_TYPES[extname(path)] ?? "text/plain; charset=utf-8",
      "content-security-policy": CONTENT_SECURITY_POLICY,
      "x-content-type-options": "nosniff",
      "cache-control": "no-cache",
    });
    response.end(readFileSync(path));
  });
  return new Promise((resolve, reject) => {
    server.once("error", (cause: NodeJS.ErrnoException) => {
      const reason = { EADDRINUSE: "is in use", EACCES: "is not open to this user" }[cause.code ?? ""];
      const message = `--port ${port} ${reason}; choose another, or omit it`;
      reject(reason ? new InputError("BAD_OPTION", message, { cause }) : cause);
    });
    server.listen(port, LOOPBACK, () => resolve(server));
  });
}
