// The six tools that every adapter offers.

import type { Kernel } from "../kernel.js";
import type { JsonSchema } from "../tools/tool.js";
import { describeBash, describePython } from "./describe.js";
import { FileTools } from "./files.js";
import { bashOutcome, pythonOutcome, success, type ToolOutcome } from "./outcome.js";

export const BUILT_IN_NAMES = ["bash", "python", "read_file", "write_file", "edit_file", "list_files"] as const;
export type BuiltInName = (typeof BUILT_IN_NAMES)[number];

export type ObjectSchema = JsonSchema & { type: "object" };

export interface BuiltIn<Input = never> {
  description: string;
  inputSchema: ObjectSchema;
  readOnly?: boolean;
  /** `input` has passed the schema. */
  run(input: Input, signal: AbortSignal | undefined): Promise<ToolOutcome>;
}

const string = (description: string) => ({ type: "string", description });
const boolean = (description: string) => ({ type: "boolean", description });
const count = (description: string) => ({ type: "integer", minimum: 1, description });

const parameters = (required: Record<string, object>, optional: Record<string, object> = {}): ObjectSchema => ({
  type: "object",
  properties: { ...required, ...optional },
  required: Object.keys(required),
  additionalProperties: false,
});

export function builtInTools(kernel: Kernel, maxChars: number): Record<BuiltInName, BuiltIn> {
  const { sandbox, limits } = kernel;
  const { info } = sandbox;
  const shell = sandbox.shell();
  const path = string(`Absolute, or relative to ${info.cwd}`);
  const timeout = { timeout_ms: count(`Give up sooner than the default, ${limits.timeoutMs}`) };
  const execOptions = ({ timeout_ms = Infinity }: { timeout_ms?: number }, signal: AbortSignal | undefined) => ({
    timeoutMs: Math.min(timeout_ms, limits.timeoutMs),
    throwOnError: false,
    signal,
  });

  return {
    bash: {
      description: describeBash(info),
      inputSchema: parameters({ command: string("The script") }, timeout),
      run: async (input: { command: string; timeout_ms?: number }, signal) =>
        bashOutcome(await shell.bash(input.command, execOptions(input, signal))),
    },
    python: {
      description: describePython(info),
      inputSchema: parameters({ code: string("The code") }, timeout),
      run: async (input: { code: string; timeout_ms?: number }, signal) =>
        pythonOutcome(await sandbox.executePython(input.code, execOptions(input, signal))),
    },
    read_file: {
      description: "Reads a text file in the sandbox, or shows a PNG, JPEG, GIF or WebP image.",
      inputSchema: parameters({ path }, { offset: count("The first line, from 1"), limit: count("How many lines") }),
      readOnly: true,
      run: (input: { path: string; offset?: number; limit?: number }, signal) =>
        new FileTools(kernel, signal).read(input.path, maxChars, input.offset, input.limit),
    },
    write_file: {
      description:
        "Creates or replaces a text file in the sandbox, under /data or /tmp, and makes the folders above it.",
      inputSchema: parameters({ path, content: string("The whole of the file") }),
      async run(input: { path: string; content: string }, signal) {
        const bytes = Buffer.from(input.content);
        await new FileTools(kernel, signal).write(input.path, bytes);
        return success(`Wrote ${bytes.length} bytes to ${input.path}`);
      },
    },
    edit_file: {
      description: "Replaces exact text in a file in the sandbox. The text must occur once, unless replace_all is set.",
      inputSchema: parameters(
        { path, old_string: string("The text to replace"), new_string: string("What to put in its place") },
        { replace_all: boolean("Replace every occurrence") },
      ),
      async run(input: { path: string; old_string: string; new_string: string; replace_all?: boolean }, signal) {
        const edit = { oldText: input.old_string, newText: input.new_string, replaceAll: input.replace_all ?? false };
        const replaced = await new FileTools(kernel, signal).edit(input.path, edit);
        return success(`Replaced ${replaced} ${replaced === 1 ? "occurrence" : "occurrences"} in ${input.path}`);
      },
    },
    list_files: {
      description: `Lists a folder in the sandbox, by default ${info.cwd}. Folders end in a slash.`,
      inputSchema: parameters({}, { path, recursive: boolean("List the folders inside too") }),
      readOnly: true,
      run: (input: { path?: string; recursive?: boolean }, signal) =>
        new FileTools(kernel, signal).list(input.path || ".", input.recursive ?? false),
    },
  };
}
