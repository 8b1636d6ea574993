// HTTPS and the socket code on each runtime. Trust in a certificate can be given only as a process starts.

import { execFile } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { createServer as createTcpServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { tempDir } from "../support/sandbox.js";
import { selfSigned } from "./certificate.js";
import { serve } from "./support.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

const serveTls = (identity) =>
  listen(createServer(identity, (request, response) => response.end(`${request.socket.servername} `)));

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

test.each([
  ["Node", process.execPath, []],
  ["Deno", here("../../node_modules/.bin/deno"), ["run", "-A", "--no-lock"]],
])("on %s", async (_name, runtime, flags) => {
  const trusted = selfSigned("localhost");
  const [good, unknown] = [await serveTls(trusted), await serveTls(selfSigned("localhost"))];
  const [{ url, port }, proxy, closed] = [await serve(), await serve(), await serve()];
  const mute = await listen(createTcpServer((socket) => socket.on("error", () => {}).resume()));
  closed.close();
  const authority = join(tempDir(), "authority.pem");
  writeFileSync(authority, trusted.cert);
  const cases = [
    [`https://localhost:${good}`, "localhost 0"],
    [`https://127.0.0.1:${good}`, "60"],
    [`https://localhost:${unknown}`, "60"],
    [`-k https://localhost:${good}`, "2"],
    [`-L '${url}/redirect?to=/status?code=200'`, "oops0"],
    [`-d body -o /dev/null -w '%{size_upload} ' localhost:${port}/echo`, "4 0"],
    [`--compressed '${url}/gzip?size=3' ${url}/brotli`, "zzzbrotli0"],
    [`--compressed '${url}/gzip?size=9999999'`, "63"],
    [`${url}/endless`, "63"],
    [`${url}/broken`, "56"],
    [`-m 0.2 ${url}/hang`, "28"],
    [`--connect-timeout 0.1 https://127.0.0.1:${mute}`, "28"],
    [`--connect-timeout 2 ${url}/slow`, "slow0"],
    [closed.url, "7"],
  ];
  const script = cases.map(([words]) => `curl -s ${words}; echo $?`).join("\n");
  const trust = { NODE_EXTRA_CA_CERTS: authority, DENO_CERT: authority, DENO_NO_UPDATE_CHECK: "1" };
  const env = { ...process.env, ...trust, HTTP_PROXY: proxy.url, NO_PROXY: "", no_proxy: "" };
  const { stdout } = await promisify(execFile)(runtime, [...flags, here("fixtures/run.mjs"), script], { env });
  expect(stdout.trim().split("\n")).toEqual(cases.map(([, printed]) => printed));
  expect(proxy.seen).toEqual([]);
});
