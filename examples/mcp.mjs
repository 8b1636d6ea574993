// Serves sandboxes over MCP, then hands that server's tools to code in another sandbox.

import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { Sandbox } from "cofferdam";
import { serveHttp, toolsFromMcp } from "cofferdam/mcp";

const server = await serveHttp({ createSandbox: () => Sandbox.create({ files: { "notes.txt": "from the server" } }) });
const client = new Client({ name: "example", version: "1.0.0" });
await client.connect(new StreamableHTTPClientTransport(new URL(server.url)));
console.log(await client.callTool({ name: "bash", arguments: { command: "wc -w notes.txt" } }));

const sandbox = await Sandbox.create({ tools: await toolsFromMcp(client, { prefix: "remote_" }) });
console.log((await sandbox.bash(`tools call -r remote_read_file '{"path": "notes.txt"}'`)).stdout);

await sandbox.destroy();
await client.close();
await server.close();
