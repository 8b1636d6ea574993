import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { request } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { InMemoryTransport } from "@modelcontextprotocol/sdk/inMemory.js";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { Sandbox, SandboxDestroyedError } from "cofferdam";
import { serveHttp, toolsFromMcp } from "cofferdam/mcp";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { attempt, create } from "../support/sandbox.js";
import { options } from "./fixtures/options.mjs";
import { BUILT_IN, PNG } from "./support.js";

const STDIO_SERVER = fileURLToPath(new URL("fixtures/stdio-server.mjs", import.meta.url));
const clientInfo = { name: "test", version: "1" };
const INITIALIZE = {
  jsonrpc: "2.0",
  id: 0,
  method: "initialize",
  params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo },
};

async function connect(transport) {
  const client = new Client(clientInfo);
  await client.connect(transport);
  onTestFinished(() => client.close());
  return client;
}

async function listen(more = {}) {
  const sandboxes = [];
  async function createSandbox() {
    sandboxes.push(await Sandbox.create(options));
    return sandboxes.at(-1);
  }
  const server = await serveHttp({ createSandbox, ...more });
  onTestFinished(server.close);
  return { ...server, sandboxes };
}

const overHttp = (url, headers = {}) => new StreamableHTTPClientTransport(new URL(url), { requestInit: { headers } });
const bash = async (client, command, more) =>
  (await client.callTool({ name: "bash", arguments: { command } }, undefined, more)).content[0].text;
const destroyed = (sandbox) =>
  vi.waitFor(() => expect(sandbox.exists(".")).rejects.toThrow(SandboxDestroyedError), 60_000);

test.each([
  ["stdio", async () => new StdioClientTransport({ command: process.execPath, args: [STDIO_SERVER] })],
  ["HTTP", async () => overHttp((await listen()).url)],
])("the official client works over %s", async (_name, transport) => {
  const client = await connect(await transport());
  expect((await client.listTools()).tools.map(({ name }) => name)).toEqual([...BUILT_IN, "noisy"]);
  await bash(client, `echo ${PNG} | base64 -d > p.png`);
  const image = await client.callTool({ name: "read_file", arguments: { path: "p.png" } });
  expect(image.content[1]).toEqual({ type: "image", mimeType: "image/png", data: PNG });
  expect(await client.callTool({ name: "noisy" })).toEqual({
    content: [{ type: "text", text: "quiet" }],
    isError: false,
  });
  expect(await client.callTool({ name: "bash", arguments: { command: "false" } })).toMatchObject({ isError: true });

  // Calls run in order, so the last one is answered only if the sleep was stopped.
  const controller = new AbortController();
  const sleeping = bash(client, "sleep 500; touch late", { signal: controller.signal });
  await delay(200);
  controller.abort();
  await expect(sleeping).rejects.toThrow();
  expect(await bash(client, "ls")).toBe("p.png\n");
});

test("stdio carries the protocol alone, and the server ends with its input", () => {
  const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "noisy", arguments: { loudly: true } } };
  const input = `${JSON.stringify(INITIALIZE)}\nnot json\n${JSON.stringify(call)}\n`;
  const { stdout, stderr, status } = spawnSync(process.execPath, [STDIO_SERVER], { input, encoding: "utf8" });
  expect([status, stderr]).toEqual([0, "noise\n"]);
  expect(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).id),
  ).toEqual([0, 1]);
});

describe("HTTP", () => {
  async function post(url, headers = {}, body = JSON.stringify(INITIALIZE)) {
    const defaults = { "Content-Type": "application/json", Accept: "application/json, text/event-stream" };
    const [response] = await once(
      request(url, { method: "POST", headers: { ...defaults, ...headers } }).end(body),
      "response",
    );
    await once(response.resume(), "end");
    return response.statusCode;
  }

  test("gives each client its own sandbox, and destroys it when the session ends", async () => {
    const { url, sandboxes, close } = await listen();
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/mcp$/);
    const transport = overHttp(url);
    const [first, second] = [await connect(transport), await connect(overHttp(url))];
    await bash(first, "touch mine");
    const { sessionId } = transport;
    await transport.terminateSession();
    await destroyed(sandboxes[0]);
    expect(await post(url, { "Mcp-Session-Id": sessionId })).toBe(404);
    expect(await bash(second, "ls")).toBe("[no output]");
    await close();
    await expect(sandboxes[1].exists(".")).rejects.toThrow(SandboxDestroyedError);
  });

  test("refuses a strange Host, Origin or request before making a sandbox", async () => {
    const { url, sandboxes } = await listen({ allowedHosts: ["box.test"], allowedOrigins: ["https://app.test"] });
    const strangers = [
      { Host: "evil.test" },
      { Host: "127.0.0.1.evil.test" },
      { Origin: "https://evil.test" },
      { Origin: "null" },
    ];
    for (const headers of strangers) expect(await post(url, headers)).toBe(403);
    expect([await post(url, {}, "{"), await post(url, {}, "{}"), await post(`${url}/x`)]).toEqual([400, 400, 404]);
    expect(await post(url, { "Content-Length": 1e9 })).toBe(413);
    expect(sandboxes).toEqual([]);
    expect(await post(url, { Host: "box.test:80", Origin: "https://app.test" })).toBe(200);
  });

  test("needs a token off loopback, and checks it", async () => {
    await expect(listen({ host: "0.0.0.0" })).rejects.toThrow(/without a token/);
    await expect(listen({ token: "" })).rejects.toThrow(/Invalid token/);
    const { url } = await listen({ token: "sesame" });
    expect([await post(url), await post(url, { Authorization: "Bearer sesam" })]).toEqual([401, 401]);
    expect(await bash(await connect(overHttp(url, { Authorization: "Bearer sesame" })), "echo in")).toBe("in\n");
  });

  test("limits sessions, and ends idle and refused ones", async () => {
    const full = await listen({ maxSessions: 1 });
    expect((await Promise.all([post(full.url), post(full.url)])).sort()).toEqual([200, 503]);
    const idle = await listen({ idleTimeoutMs: 20 });
    await post(idle.url);
    await destroyed(idle.sandboxes[0]);
    const picky = await listen();
    expect(await post(picky.url, { Accept: "text/html" })).toBe(406);
    await destroyed(picky.sandboxes[0]);
  });

  test("tells the host, and not the client, why a sandbox could not be made", async () => {
    const onError = vi.fn();
    const { url } = await listen({ createSandbox: () => Promise.reject(new Error("private")), onError });
    await expect(connect(overHttp(url))).rejects.toThrow(/Cannot create a sandbox/);
    expect(onError.mock.calls).toEqual([[new Error("private")]]);
  });
});

test("toolsFromMcp brings a server's tools into the sandbox", async () => {
  const server = new Server(clientInfo, { capabilities: { tools: {} } });
  const named = (name, more = {}) => ({ name, inputSchema: { type: "object", ...more } });
  const pages = {
    first: {
      tools: [named("sum", { required: ["a"] }), named("say it", { properties: { x: { type: "text" } } })],
      nextCursor: "second",
    },
    second: { tools: [named("fail"), named("draw"), named("hang")] },
  };
  const cancelled = vi.fn();
  const results = {
    sum: ({ a }) => ({ content: [], structuredContent: { sum: a + 1 } }),
    "say it": () => ({ content: [{ type: "text", text: "said" }] }),
    fail: () => ({ content: [{ type: "text", text: "no such order" }], isError: true }),
    draw: () => ({ content: [{ type: "image", mimeType: "image/png", data: PNG }] }),
    hang: (_input, signal) => new Promise(() => signal.addEventListener("abort", cancelled)),
  };
  server.setRequestHandler(ListToolsRequestSchema, ({ params }) => pages[params.cursor ?? "first"]);
  server.setRequestHandler(CallToolRequestSchema, ({ params }, { signal }) =>
    results[params.name](params.arguments, signal),
  );
  const [near, far] = InMemoryTransport.createLinkedPair();
  await server.connect(far);
  const client = await connect(near);

  const sandbox = await create({ tools: await toolsFromMcp(client) });
  const script = `tools call sum '{"a":1}'; tools call say_it; tools call draw | jq -r '.[0].type'; tools call sum; tools call fail`;
  const { stdout, stderr } = await attempt(sandbox, script);
  expect(stdout).toBe('{"sum":2}\n"said"\nimage\n');
  expect(stderr).toMatch(/invalid_input.*'a'\n.*failed: no such order/);
  const tools = await toolsFromMcp(client, { include: ["hang"], prefix: "x_", timeoutMs: 500 });
  expect((await attempt(sandbox, "tools call x_hang", { tools })).stderr).toContain("timed out");
  await vi.waitFor(() => expect(cancelled).toHaveBeenCalled());
  await expect(toolsFromMcp(client, { include: ["nope"] })).rejects.toThrow(/Valid choices: sum/);
});
