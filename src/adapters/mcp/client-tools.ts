// Host tools that stand for another MCP server's.

import type { Client } from "@modelcontextprotocol/sdk/client/index.js";
import type { CallToolResult, Tool as McpTool } from "@modelcontextprotocol/sdk/types.js";
import { ConfigError } from "../../errors.js";
import { compileJsonSchema } from "../../tools/json-schema.js";
import { defineTool, type JsonSchema, MAX_NAME_LENGTH, type Tool } from "../../tools/tool.js";
import { checkArray, checkKeys, checkOptional, invalid, show } from "../../validate.js";

export interface McpToolOptions {
  /** The server's names for the tools to take. Default: all. */
  include?: readonly string[] | undefined;
  /** Put before each name, to keep servers apart. */
  prefix?: string | undefined;
  /** Each tool's own timeout. */
  timeoutMs?: number | undefined;
}

type McpClient = Pick<Client, "listTools" | "callTool">;

const MAX_PAGES = 1000;
/** The sandbox's deadlines apply, in place of the client's 60 seconds. */
const NO_TIMEOUT = 2 ** 31 - 1;

async function listAll(client: McpClient): Promise<McpTool[]> {
  const tools: McpTool[] = [];
  let cursor: string | undefined;
  for (let page = 0; page < MAX_PAGES; page++) {
    const result = await client.listTools(cursor === undefined ? {} : { cursor });
    tools.push(...result.tools);
    cursor = result.nextCursor;
    if (!cursor) return tools;
  }
  throw new ConfigError(`Cannot list the server's tools: there are more than ${MAX_PAGES} pages of them`);
}

/** The user cannot mend another server's schema, and that server checks its own input anyway. */
function usable(schema: JsonSchema | undefined): JsonSchema | undefined {
  try {
    return schema && compileJsonSchema(schema) && schema;
  } catch {
    return { type: "object", description: `Its schema, which is not checked: ${JSON.stringify(schema)}` };
  }
}

function valueIn({ content = [], structuredContent, isError }: CallToolResult): unknown {
  const texts = content.flatMap((block) => (block.type === "text" ? [block.text] : []));
  if (isError) throw new Error(texts.join("\n") || "the server gave no reason");
  return structuredContent ?? (texts.length === content.length ? texts.join("\n") : content);
}

/** The client must be connected, and stays the caller's to close. */
export async function toolsFromMcp(client: McpClient, options: McpToolOptions = {}): Promise<Tool[]> {
  if (typeof client?.listTools !== "function") throw invalid("client", "a connected MCP Client", client);
  checkKeys("toolsFromMcp options", options, ["include", "prefix", "timeoutMs"]);
  const { include, prefix = "", timeoutMs } = options;
  if (include !== undefined) checkArray("include", include);
  checkOptional("prefix", prefix, "string");
  const all = await listAll(client);
  const names = all.map(({ name }) => name);
  const missing = include?.find((name) => !names.includes(name));
  if (missing !== undefined)
    throw new ConfigError(`Unknown tool ${show(missing)} in include. Valid choices: ${names.join(", ")}`);
  return all
    .filter(({ name }) => include?.includes(name) ?? true)
    .map(({ name, title, description, inputSchema, outputSchema }) =>
      defineTool<Record<string, unknown>>({
        name: `${prefix}${name}`.replace(/^\W|[^\w.-]/g, "_").slice(0, MAX_NAME_LENGTH),
        description: description ?? title ?? "",
        inputSchema: usable(inputSchema),
        outputSchema: usable(outputSchema),
        timeoutMs,
        async handler(input, { signal }) {
          const result = await client.callTool({ name, arguments: input }, undefined, { signal, timeout: NO_TIMEOUT });
          return valueIn(result as CallToolResult);
        },
      }),
    );
}
