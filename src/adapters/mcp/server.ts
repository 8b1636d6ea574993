// The MCP server of one sandbox, on no transport yet.

import { createRequire } from "node:module";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import type { Sandbox } from "../../sandbox.js";
import { type AgentToolOptions, agentTools, runTool } from "../agent-tools.js";

// The build puts this file directly in dist/.
const { version } = createRequire(import.meta.url)("../package.json") as { version: string };

/** Connect it to any transport of the official SDK. Closing it stops its calls, and leaves the sandbox alive. */
export function createMcpServer(sandbox: Sandbox, options: AgentToolOptions = {}): Server {
  const tools = agentTools(sandbox, options);
  // The SDK's higher-level server takes only Zod schemas.
  const server = new Server({ name: "cofferdam", version }, { capabilities: { tools: {} } });
  server.setRequestHandler(ListToolsRequestSchema, () => ({
    tools: tools.map(({ name, description, inputSchema, readOnly }) => ({
      name,
      description,
      inputSchema,
      ...(readOnly && { annotations: { readOnlyHint: true, openWorldHint: false } }),
    })),
  }));
  server.setRequestHandler(CallToolRequestSchema, async ({ params }, { signal }) => {
    const { text, images, isError } = await runTool(tools, params.name, params.arguments, signal);
    return { content: [{ type: "text", text }, ...images.map((image) => ({ type: "image", ...image }))], isError };
  });
  return server;
}
