// `cofferdam/infer`: tools from a TypeScript module's exported functions. Only this entry point loads the compiler.

import { realpathSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { ConfigError, messageOf } from "../../errors.js";
import { checkArray, checkKeys, invalid, show } from "../../validate.js";
import { defineTool, type Tool, type ToolContext } from "../tool.js";
import { loadModule } from "./load.js";
import { exportedFunctions, openProgram } from "./program.js";
import { inferSignature } from "./signature.js";

export interface InferOptions {
  /** The exports to make tools of. Default: every exported function. */
  include?: readonly string[] | undefined;
  /** Each tool's own timeout. */
  timeoutMs?: number | undefined;
}

function fileOf(pathOrUrl: string | URL): string {
  if (typeof pathOrUrl !== "string" && !(pathOrUrl instanceof URL))
    throw invalid("module", "a path or a file: URL", pathOrUrl);
  try {
    const isUrl = pathOrUrl instanceof URL || pathOrUrl.startsWith("file:");
    const file = realpathSync(isUrl ? fileURLToPath(pathOrUrl) : pathOrUrl);
    if (!statSync(file).isFile()) throw new Error("it is not a file");
    return file;
  } catch (error) {
    throw new ConfigError(`Cannot read module ${String(pathOrUrl)}: ${messageOf(error)}`, { cause: error });
  }
}

/** Runs the module, which is trusted like the rest of the host's code. */
export async function toolsFromModule(pathOrUrl: string | URL, options: InferOptions = {}): Promise<Tool[]> {
  checkKeys("toolsFromModule options", options, ["include", "timeoutMs"]);
  const { include, timeoutMs } = options;
  if (include !== undefined) checkArray("include", include);
  const file = fileOf(pathOrUrl);
  const program = openProgram(file);
  const all = exportedFunctions(program, file);
  if (all.length === 0) throw new ConfigError(`Cannot make tools of ${file}: it exports no functions`);
  const names = all.map(({ name }) => name);
  const missing = include?.find((name) => !names.includes(name));
  if (missing !== undefined)
    throw new ConfigError(`Unknown function ${show(missing)} in include. Valid choices: ${names.join(", ")}`);

  const inferred = all
    .filter(({ name }) => include?.includes(name) ?? true)
    .map((exported) => ({ ...exported, ...inferSignature(program.getTypeChecker(), exported) }));
  const module = await loadModule(program, file);
  return inferred.map(({ name, key, description, inputSchema, outputSchema, argumentsFor }) => {
    const implementation = module[key] as (...args: unknown[]) => unknown;
    const handler = (input: unknown, context: ToolContext) => implementation(...argumentsFor(input, context));
    return defineTool({ name, description, inputSchema, outputSchema, timeoutMs, handler });
  });
}
