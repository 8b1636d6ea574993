// The one definition of the tools that a model is given. MCP and each adapter only translate it.

import { CommandError, ConfigError, messageOf } from "../errors.js";
import type { Kernel } from "../kernel.js";
import { kernels } from "../kernel-of.js";
import type { Sandbox } from "../sandbox.js";
import { invokeTool } from "../tools/invoke.js";
import { compileJsonSchema } from "../tools/json-schema.js";
import { redact } from "../tools/redact.js";
import { describeIssues } from "../tools/schema.js";
import type { CompiledTool } from "../tools/tool.js";
import { checkArray, checkChoice, checkKeys, checkOptional, checkPositive, invalid, show } from "../validate.js";
import { BUILT_IN_NAMES, type BuiltIn, type BuiltInName, builtInTools, type ObjectSchema } from "./built-in.js";
import { cutMiddle, failure, success, type ToolOutcome } from "./outcome.js";

export interface AgentToolOptions {
  /** Which of the built-in tools to offer. Default: all. */
  include?: readonly BuiltInName[] | undefined;
  /** Whether to offer the sandbox's host tools directly. Code can call them either way. Default: true. */
  hostTools?: boolean | undefined;
  /** Longer text is cut in the middle. Default: 30,000. */
  maxOutputChars?: number | undefined;
}

export interface AgentTool {
  name: string;
  description: string;
  inputSchema: ObjectSchema;
  readOnly?: boolean;
  /** Never rejects: a failure is an outcome, for the model to read. */
  run(input: unknown, signal: AbortSignal | undefined): Promise<ToolOutcome>;
}

export const AGENT_TOOL_OPTIONS = ["include", "hostTools", "maxOutputChars"];
const DEFAULT_MAX_CHARS = 30_000;
/** The longest name that every provider takes. */
const MAX_NAME_LENGTH = 64;

export function kernelOf(sandbox: Sandbox): Kernel {
  const kernel = kernels.get(sandbox);
  if (!kernel) throw invalid("sandbox", "what `await Sandbox.create()` gives", sandbox);
  return kernel;
}

export const maxCharsOf = ({ maxOutputChars = DEFAULT_MAX_CHARS }: AgentToolOptions): number =>
  checkPositive("maxOutputChars", maxOutputChars);

export function checkAgentToolOptions(options: AgentToolOptions): void {
  checkKeys("tool options", options, AGENT_TOOL_OPTIONS);
  const { include = [] } = options;
  checkArray("include", include);
  for (const name of include) checkChoice("tool in include", name, BUILT_IN_NAMES);
  checkOptional("hostTools", options.hostTools, "boolean");
  maxCharsOf(options);
}

/** Errors about files and arguments hold only the sandbox's paths. Others may hold the host's. */
export const explain = (error: unknown): string =>
  error instanceof CommandError || error instanceof ConfigError ? messageOf(error) : redact(error, "");

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function fromBuiltIn(name: string, tool: BuiltIn): AgentTool {
  let validate: ReturnType<typeof compileJsonSchema> | undefined;
  return {
    ...tool,
    name,
    async run(given, signal) {
      // Some models send null for a parameter that they leave out.
      const input = isRecord(given)
        ? Object.fromEntries(Object.entries(given).filter(([, each]) => each !== null))
        : given;
      validate ??= compileJsonSchema(tool.inputSchema);
      const { issues } = validate(input);
      if (issues) return failure(`Invalid input for tool ${name}: ${describeIssues("input", issues)}`);
      return tool.run(input as never, signal);
    },
  };
}

function fromHostTool(kernel: Kernel, { info }: CompiledTool, taken: Set<string>): AgentTool {
  const { $schema: _, $defs, definitions, ...schema } = info.inputSchema as Record<string, unknown>;
  // Providers take only a plain object as a tool's input, so anything else goes in a property.
  const isWrapped = (schema.type ?? "object") !== "object" || ["anyOf", "oneOf", "allOf"].some((key) => key in schema);
  const shape = isWrapped ? { properties: { input: schema }, required: ["input"] } : { properties: {}, ...schema };
  let name = info.name.replaceAll(".", "_").slice(0, MAX_NAME_LENGTH);
  for (let count = 1, wanted = name; taken.has(name); count++)
    name = `host${count === 1 ? "" : count}_${wanted}`.slice(0, MAX_NAME_LENGTH);
  taken.add(name);
  return {
    name,
    description: info.description,
    inputSchema: { ...shape, type: "object", ...($defs ? { $defs } : {}), ...(definitions ? { definitions } : {}) },
    async run(input, signal) {
      const json = JSON.stringify((isWrapped && isRecord(input) ? input.input : input) ?? null);
      const reply = await kernel.scheduler.run({ signal }, (call) =>
        invokeTool(kernel, call, info.name, json).finally(() => kernel.endTransaction(call, true)),
      );
      if (!reply.ok) return failure(reply.message);
      return success((reply.json.startsWith('"') && (JSON.parse(reply.json) as string)) || reply.json);
    },
  };
}

/** The bash tool of each set has a shell of its own. */
export function agentTools(sandbox: Sandbox, options: AgentToolOptions): AgentTool[] {
  checkAgentToolOptions(options);
  const kernel = kernelOf(sandbox);
  const { include = BUILT_IN_NAMES, hostTools = true } = options;
  const maxChars = maxCharsOf(options);
  const builtIn = builtInTools(kernel, maxChars);
  const taken = new Set<string>(include);
  const tools = [
    ...[...new Set(include)].map((name) => fromBuiltIn(name, builtIn[name])),
    ...(hostTools ? kernel.config.tools.all().map((tool) => fromHostTool(kernel, tool, taken)) : []),
  ];
  return tools.map((tool) => ({
    ...tool,
    async run(input, signal) {
      const outcome = await tool.run(input ?? {}, signal).catch((error: unknown) => failure(explain(error)));
      return { ...outcome, text: cutMiddle(outcome.text, maxChars) };
    },
  }));
}

export async function runTool(
  tools: readonly AgentTool[],
  name: string,
  input: unknown,
  signal: AbortSignal | undefined,
): Promise<ToolOutcome> {
  const tool = tools.find((each) => each.name === name);
  if (tool) return tool.run(input, signal);
  return failure(`No tool is named ${show(name)}. The tools are: ${tools.map((each) => each.name).join(", ")}`);
}
