// One call of a host tool: the policy, the limits, validation both ways, the handler and the history entry.

import { Errno, strerror } from "../../shim/protocol/errno.js";
import type { ToolErrorKind, ToolReply } from "../../shim/protocol/tools.js";
import { messageOf, TimeoutError } from "../errors.js";
import type { Kernel } from "../kernel.js";
import { Call } from "../runtime/call.js";
import { callHost } from "../runtime/scope.js";
import { show, toJson } from "../validate.js";
import { parsePayload } from "./payload.js";
import { redact } from "./redact.js";
import { type CompiledSchema, describeIssues, shorten } from "./schema.js";
import { searchTools } from "./search.js";
import { type CompiledTool, MAX_NAME_LENGTH } from "./tool.js";
import type { Toolbox } from "./toolbox.js";
import { Overrun, withinBudget } from "./watchdog.js";

class Refusal {
  constructor(
    readonly kind: ToolErrorKind,
    readonly message: string,
  ) {}
}

const MAX_NAMES_SHOWN = 20;
const validationBudgetMs = (jsonLength: number): number => 150 + jsonLength / 5000;

async function unknownTool(tools: Toolbox, name: string): Promise<Refusal> {
  const all = tools.list();
  const few = all.length <= MAX_NAMES_SHOWN;
  const names = (few ? all : await searchTools(tools, name, 5)).map((tool) => tool.name).join(", ");
  let hint = `${few ? "The tools are" : "The nearest are"}: ${names}`;
  if (names === "") hint = few ? "This call has no tools" : "Search the tools to find the right name";
  return new Refusal("unknown_tool", `No tool is named ${show(name)}. ${hint}`);
}

function checkSize({ limits }: Kernel, what: string, json: string, remedy: string): void {
  const bytes = Buffer.byteLength(json);
  if (bytes <= limits.maxToolPayloadBytes) return;
  const limit = `maxToolPayloadBytes is ${limits.maxToolPayloadBytes}`;
  throw new Refusal("too_large", `The ${what} is too large: it has ${bytes} bytes and ${limit}. ${remedy}`);
}

const invalidSide = (side: "input" | "output", name: string, problem: string): Refusal =>
  new Refusal(`invalid_${side}`, `Invalid ${side} ${side === "input" ? "for" : "from"} tool ${name}: ${problem}`);

async function validated(
  side: "input" | "output",
  name: string,
  schema: CompiledSchema,
  value: unknown,
  jsonLength: number,
): Promise<unknown> {
  try {
    const verdict = await withinBudget(validationBudgetMs(jsonLength), () => schema.validate(value));
    if (verdict.issues) throw invalidSide(side, name, describeIssues(side, verdict.issues));
    return verdict.value;
  } catch (error) {
    if (!(error instanceof Overrun)) throw error;
    throw invalidSide(side, name, "it takes too long to check against the schema. Use shorter strings and lists");
  }
}

function roughLength(value: unknown): number {
  try {
    return JSON.stringify(value ?? null).length;
  } catch {
    return 0;
  }
}

async function outputJson(kernel: Kernel, { tool, output }: CompiledTool, returned: unknown): Promise<string> {
  const serialise = (value: unknown): string => {
    let json: string;
    try {
      json = toJson("output", value ?? null);
    } catch {
      throw invalidSide("output", tool.name, "it cannot be written as JSON. This is a fault in the tool");
    }
    checkSize(kernel, `output of tool ${tool.name}`, json, "Ask it for less at a time");
    return json;
  };
  // A Standard Schema may turn what the handler gave into JSON, so it goes first.
  if (output?.isStandard)
    return serialise(await validated("output", tool.name, output, returned, roughLength(returned)));
  const json = serialise(returned);
  if (output) await validated("output", tool.name, output, JSON.parse(json), json.length);
  return json;
}

/** All that may run the user's code: a schema's refinements as well as the handler. */
async function handle(kernel: Kernel, compiled: CompiledTool, json: string, signal: AbortSignal): Promise<string> {
  const { tool } = compiled;
  let parsed: unknown;
  try {
    parsed = parsePayload(json);
  } catch (error) {
    throw invalidSide("input", tool.name, messageOf(error));
  }
  const input = await validated("input", tool.name, compiled.input, parsed, json.length);
  signal.throwIfAborted();
  return outputJson(kernel, compiled, await tool.handler(input, { signal }));
}

async function run(kernel: Kernel, call: Call, name: string, json: string, withinMs: number): Promise<string> {
  const { tools } = call.settings;
  const compiled = tools.get(name);
  try {
    await kernel.policy.check(call, { category: "tool", op: name, denied: !compiled });
  } catch (error) {
    if (!(error instanceof Errno)) throw error;
    throw new Refusal("denied", `The sandbox's policy refuses tool ${name}: ${strerror(error.code)}`);
  }
  if (!compiled) throw await unknownTool(tools, name);
  checkSize(kernel, `input for tool ${name}`, json, "Send less at a time");
  const { maxNestedCommands } = kernel.limits;
  if (call.depth >= maxNestedCommands)
    throw new Refusal("denied", `Cannot call tool ${name} from this deep: maxNestedCommands is ${maxNestedCommands}`);

  const timeoutMs = Math.min(compiled.tool.timeoutMs ?? Infinity, withinMs);
  const own = timeoutMs === Infinity ? call : new Call({ ...call.settings, timeoutMs }, call);
  const controller = new AbortController();
  const unsubscribe = own.onStop((reason) => controller.abort(reason));
  try {
    return await callHost(own, true, () => handle(kernel, compiled, json, controller.signal));
  } catch (error) {
    if (call.stopped) throw call.stopped;
    if (own.stopped) throw new Refusal("timeout", `Tool ${name} timed out after ${Math.ceil(timeoutMs)} ms`);
    throw error instanceof Refusal ? error : new Refusal("failed", `Tool ${name} failed: ${redact(error, json)}`);
  } finally {
    unsubscribe();
    if (own !== call) own.end();
  }
}

/** Rejects only when `call` is stopped. `withinMs` may shorten the tool's own timeout. */
export async function invokeTool(
  kernel: Kernel,
  call: Call,
  requested: string,
  json: string,
  withinMs = Infinity,
): Promise<ToolReply> {
  const name = shorten(requested, MAX_NAME_LENGTH);
  const startedAt = Date.now();
  let outcome: ToolErrorKind | "ok" | "aborted" = "ok";
  try {
    return { ok: true, json: await run(kernel, call, name, json, withinMs) };
  } catch (error) {
    if (!(error instanceof Refusal)) {
      outcome = error instanceof TimeoutError ? "timeout" : "aborted";
      throw error;
    }
    outcome = error.kind;
    return { ok: false, kind: error.kind, message: error.message };
  } finally {
    const entry = { name: "tool", startedAt, completedAt: Date.now(), parameters: { name }, result: { outcome } };
    kernel.disk.record(outcome === "ok" ? entry : { ...entry, error: outcome });
  }
}
