import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { brotliCompressSync, gzipSync } from "node:zlib";

const BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

const ROUTES = {
  hello: (response) => response.writeHead(200, { "Content-Type": "text/plain", "Content-Length": 6 }).end("hello\n"),
  bytes: (response) => response.end(BYTES),
  status: (response, query) => response.writeHead(Number(query.get("code")), { "Content-Length": 4 }).end("oops"),
  redirect: (response, query) =>
    response.writeHead(Number(query.get("code") ?? 302), { Location: query.get("to"), "Content-Length": 0 }).end(),
  loop: (response) => response.writeHead(302, { Location: "/loop" }).end(),
  login: (response) => response.writeHead(302, { Location: "/echo", "Set-Cookie": "id=7; Path=/; HttpOnly" }).end(),
  named: (response) => response.writeHead(200, { "Content-Disposition": 'attachment; filename="../r.txt"' }).end("r"),
  gzip: (response, query) =>
    response.writeHead(200, { "Content-Encoding": "gzip" }).end(gzipSync(Buffer.alloc(Number(query.get("size")), "z"))),
  brotli: (response) => response.writeHead(200, { "Content-Encoding": "br" }).end(brotliCompressSync("brotli")),
  big: (response, query) => response.end(Buffer.alloc(Number(query.get("size")), "b")),
  endless(response) {
    const more = () => response.write(Buffer.alloc(1 << 16), (error) => error || setImmediate(more));
    more();
  },
  broken: (response) => response.writeHead(200, { "Content-Length": 10 }).write("half", () => response.destroy()),
  slow: (response) => setTimeout(() => response.end("slow"), 2200),
  hang() {},
};

/** A loopback server. Any path that is no route describes the request, and `seen` lists them all. */
export async function startServer(routes = {}) {
  const seen = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const body = (await buffer(request).catch(() => "")).toString("latin1");
    seen.push({ method, url, headers, body });
    const { pathname, searchParams } = new URL(`http://server${url}`);
    const route = { ...ROUTES, ...routes }[pathname.slice(1)];
    response.sendDate = false;
    if (route) return route(response, searchParams, request);
    const shown = Object.entries(headers).filter(([name]) => !["connection", "host"].includes(name));
    const lines = [`${method} ${url}`, ...shown.map(([name, value]) => `${name}: ${value}`).sort(), body];
    response.end(lines.join("\n").replace(/-{24}[\da-f]{16}/g, "BOUNDARY"), "latin1");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => void server.close().closeAllConnections();
  const { port } = server.address();
  return { port, host: `127.0.0.1:${port}`, url: `http://127.0.0.1:${port}`, seen, close };
}
