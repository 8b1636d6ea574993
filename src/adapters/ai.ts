// `cofferdam/ai`: a sandbox as tools for the Vercel AI SDK.

import { jsonSchema, type Tool } from "ai";
import type { Sandbox } from "../sandbox.js";
import { type AgentTool, type AgentToolOptions, agentTools } from "./agent-tools.js";
import type { ToolOutcome } from "./outcome.js";

export type { AgentToolOptions, ToolOutcome };

const toAiTool = ({ description, inputSchema, run }: AgentTool): Tool<Record<string, unknown>, ToolOutcome> => ({
  description,
  inputSchema: jsonSchema(inputSchema),
  execute: (input, { abortSignal }) => run(input, abortSignal),
  toModelOutput({ output: { text, images, isError } }) {
    if (images.length === 0) return { type: isError ? "error-text" : "text", value: text };
    const shown = images.map(({ mimeType, data }) => ({ type: "image-data" as const, mediaType: mimeType, data }));
    return { type: "content", value: [{ type: "text", text }, ...shown] };
  },
});

/** For the `tools` option of `generateText`, `streamText` and agents. */
export function sandboxTools(
  sandbox: Sandbox,
  options: AgentToolOptions = {},
): Record<string, Tool<Record<string, unknown>, ToolOutcome>> {
  return Object.fromEntries(agentTools(sandbox, options).map((tool) => [tool.name, toAiTool(tool)]));
}
