import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { expect, it, onTestFinished, vi } from "vitest";
import { BUILT, user } from "./command.js";

async function connect(transport) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(transport);
  onTestFinished(() => client.close());
  const bash = async (command) => (await client.callTool({ name: "bash", arguments: { command } })).content[0].text;
  return { client, bash };
}

it("serves on stdio while other commands review, until it is stopped", async () => {
  const tools = "/** Doubles a number. */\nexport function double(n: number): number { return 2 * n; }";
  const { home, repo, out } = user({ "../tools.ts": tools });
  const args = ["mcp", "--tools", "../tools.ts"];
  const { client, bash } = await connect(
    new StdioClientTransport({ command: BUILT, args, cwd: repo, env: { HOME: home } }),
  );
  const closed = new Promise((resolve) => (client.onclose = resolve));
  await bash(`tools call double '{"n": 21}' > answer`);

  expect(await out(["diff"])).toContain("+42\n");
  expect(JSON.parse(await out(["list", "--json"]))).toMatchObject([{ heldBy: { role: "the MCP server" } }]);
  await out(["reject"]);
  expect(await bash("ls; touch later")).not.toContain("answer");
  await out(["stop"]);
  await closed;
  expect(await out(["status"])).toBe("A later\n");
});

it("gives each HTTP client a named sandbox that outlasts the server", async () => {
  const { start, out } = user();
  const { child, seen, done } = start(["mcp", "--http", "0"], { env: { COFFERDAM_MCP_TOKEN: "secret" } });
  const url = new URL(await vi.waitUntil(() => /http:\S+/.exec(seen.stderr)?.[0], { timeout: 60_000 }));
  await expect(connect(new StreamableHTTPClientTransport(url))).rejects.toThrow();
  for (const name of ["one", "two"]) {
    const requestInit = { headers: { Authorization: "Bearer secret" } };
    await (await connect(new StreamableHTTPClientTransport(url, { requestInit }))).bash(`touch ${name}`);
  }
  child.kill("SIGTERM");
  const names = [...(await done).stderr.matchAll(/--name (\S+)/g)].map(([, name]) => name);
  expect(await Promise.all(names.map((name) => out(["--name", name, "status"])))).toEqual(["A one\n", "A two\n"]);
});
