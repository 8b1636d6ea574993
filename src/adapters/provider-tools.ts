// `cofferdam/tools`: a sandbox as tools in OpenAI's and Anthropic's own formats. It needs neither's SDK.

import { messageOf } from "../errors.js";
import type { Sandbox } from "../sandbox.js";
import { type AgentTool, type AgentToolOptions, agentTools, runTool } from "./agent-tools.js";
import type { ObjectSchema } from "./built-in.js";
import { failure, type ToolImage, type ToolOutcome } from "./outcome.js";

export type { AgentToolOptions };

export interface ProviderTools<Definition, Call, Result> {
  /** For the request's `tools`. */
  definitions: Definition[];
  /** Runs one of the model's tool calls, and gives what to send back. A failure is a result too. */
  dispatch(call: Call, options?: { signal?: AbortSignal | undefined }): Promise<Result>;
}

interface FunctionDefinition {
  name: string;
  description: string;
  parameters: ObjectSchema;
  strict: false;
}

export type OpenAITools = ProviderTools<
  { type: "function"; function: FunctionDefinition },
  { id: string; function?: { name: string; arguments: string } },
  { role: "tool"; tool_call_id: string; content: string }
>;

type ResponsesPart = { type: "input_text"; text: string } | { type: "input_image"; image_url: string };

export type OpenAIResponsesTools = ProviderTools<
  { type: "function" } & FunctionDefinition,
  { call_id: string; name: string; arguments: string },
  { type: "function_call_output"; call_id: string; output: string | ResponsesPart[] }
>;

type AnthropicBlock =
  | { type: "text"; text: string }
  | { type: "image"; source: { type: "base64"; media_type: ToolImage["mimeType"]; data: string } };

export type AnthropicTools = ProviderTools<
  { name: string; description: string; input_schema: ObjectSchema },
  { id: string; name: string; input: unknown },
  { type: "tool_result"; tool_use_id: string; content: AnthropicBlock[]; is_error: boolean }
>;

// Strict mode would have every parameter required.
const asFunction = ({ name, description, inputSchema }: AgentTool): FunctionDefinition => ({
  name,
  description,
  parameters: inputSchema,
  strict: false,
});

async function runFunction(
  tools: AgentTool[],
  call: { name: string; arguments: string },
  signal: AbortSignal | undefined,
): Promise<ToolOutcome> {
  let input: unknown;
  try {
    input = JSON.parse(call.arguments || "{}");
  } catch (error) {
    return failure(`The arguments are not valid JSON: ${messageOf(error)}`);
  }
  return runTool(tools, call.name, input, signal);
}

/** For the Chat Completions API, whose tool messages cannot hold images. */
export function openaiTools(sandbox: Sandbox, options: AgentToolOptions = {}): OpenAITools {
  const tools = agentTools(sandbox, options);
  return {
    definitions: tools.map((tool) => ({ type: "function", function: asFunction(tool) })),
    async dispatch({ id, function: call = { name: "", arguments: "" } }, { signal } = {}) {
      const { text, images } = await runFunction(tools, call, signal);
      const content = images.length > 0 ? `${text}\n[images cannot be shown in this conversation]` : text;
      return { role: "tool", tool_call_id: id, content };
    },
  };
}

/** For the Responses API. */
export function openaiResponsesTools(sandbox: Sandbox, options: AgentToolOptions = {}): OpenAIResponsesTools {
  const tools = agentTools(sandbox, options);
  return {
    definitions: tools.map((tool) => ({ type: "function", ...asFunction(tool) })),
    async dispatch(call, { signal } = {}) {
      const { text, images } = await runFunction(tools, call, signal);
      const shown = images.map(
        ({ mimeType, data }): ResponsesPart => ({ type: "input_image", image_url: `data:${mimeType};base64,${data}` }),
      );
      const output = shown.length === 0 ? text : [{ type: "input_text" as const, text }, ...shown];
      return { type: "function_call_output", call_id: call.call_id, output };
    },
  };
}

/** For the Messages API. */
export function anthropicTools(sandbox: Sandbox, options: AgentToolOptions = {}): AnthropicTools {
  const tools = agentTools(sandbox, options);
  return {
    definitions: tools.map(({ name, description, inputSchema }) => ({ name, description, input_schema: inputSchema })),
    async dispatch({ id, name, input }, { signal } = {}) {
      const { text, images, isError } = await runTool(tools, name, input, signal);
      const shown = images.map(
        ({ mimeType, data }): AnthropicBlock => ({
          type: "image",
          source: { type: "base64", media_type: mimeType, data },
        }),
      );
      // The API refuses a text block that is only white space.
      const said: AnthropicBlock = { type: "text", text: text.trim() ? text : "[only white space]" };
      return { type: "tool_result", tool_use_id: id, content: [said, ...shown], is_error: isError };
    },
  };
}
