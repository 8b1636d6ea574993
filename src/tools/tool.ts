// What a host tool is, and the checks on its definition.

import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { ToolInfo } from "../../shim/protocol/tools.js";
import { checkKeys, checkPositive, checkType, invalid } from "../validate.js";
import { type CompiledSchema, compileSchema } from "./schema.js";

/** Draft 7, 2019-09 or 2020-12. */
export type JsonSchema = { readonly [keyword: string]: unknown };

export interface ToolContext {
  /** Fires when the tool times out, or the call that is waiting for it is stopped. */
  signal: AbortSignal;
}

export interface Tool<Input = unknown, Output = unknown> {
  /** Letters, digits, `_`, `-` and `.`; at most 128. */
  readonly name: string;
  readonly description: string;
  /** Default: any object. */
  readonly inputSchema?: JsonSchema | StandardSchemaV1<unknown, Input> | undefined;
  readonly outputSchema?: JsonSchema | StandardSchemaV1 | undefined;
  /** Default: as long as the call that is waiting for it lasts. */
  readonly timeoutMs?: number | undefined;
  handler(input: Input, context: ToolContext): Output | Promise<Output>;
}

export interface CompiledTool {
  readonly tool: Tool;
  readonly info: ToolInfo;
  readonly input: CompiledSchema;
  readonly output: CompiledSchema | undefined;
}

export const MAX_NAME_LENGTH = 128;
const NAME = new RegExp(`^\\w[\\w.-]{0,${MAX_NAME_LENGTH - 1}}$`);
const FIELDS = ["name", "description", "inputSchema", "outputSchema", "timeoutMs", "handler"];

const compiled = new WeakMap<Tool, CompiledTool>();

/** Throws `ConfigError` for a tool that is not valid. The work is done once for each tool, however many calls use it. */
export function compileTool(tool: Tool): CompiledTool {
  const known = compiled.get(tool);
  if (known) return known;
  checkKeys("tool", tool, FIELDS);
  const { name, description, inputSchema = { type: "object" }, outputSchema } = tool;
  if (typeof name !== "string" || !NAME.test(name))
    throw invalid("tool name", `1 to ${MAX_NAME_LENGTH} letters, digits, "_", "-" or "."`, name);
  checkType(`description of tool ${name}`, description, "string");
  checkType(`handler of tool ${name}`, tool.handler, "function");
  if (tool.timeoutMs !== undefined) checkPositive(`timeoutMs of tool ${name}`, tool.timeoutMs);
  const input = compileSchema(name, "input", inputSchema);
  const output = outputSchema === undefined ? undefined : compileSchema(name, "output", outputSchema);
  const info = { name, description, inputSchema: input.json, ...(output && { outputSchema: output.json }) };
  const result = { tool, info, input, output };
  compiled.set(tool, result);
  return result;
}

/** Checks a tool at once, and types its handler's input from a Standard Schema. */
export function defineTool<Input = Record<string, unknown>, Output = unknown>(
  definition: Tool<Input, Output>,
): Tool<Input, Output> {
  checkKeys("tool", definition, FIELDS);
  const tool = Object.freeze({ ...definition });
  compileTool(tool);
  return tool;
}
