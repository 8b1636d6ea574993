// `tools`: lists, searches and calls the host's tools.

import { isUtf8 } from "node:buffer";
import type { ToolInfo } from "../../../protocol/tools.js";
import { encode } from "../../text.js";
import type { Command, Invocation } from "../command.js";
import { optionParser, UsageError } from "../options.js";

const USAGE = `Usage: tools list [--json]            names and descriptions
       tools search [-n N] WORDS...   the best matches with their schemas, as JSON
       tools show NAME                one tool with its schemas, as JSON
       tools call [-r] NAME [JSON]    prints the result as JSON; -r prints a string bare
With no JSON, or with -, the input is read from stdin; with @FILE, from that file.
`;

const DEFAULT_RESULTS = 10;

const parse = optionParser({ json: "--json", limit: "-n --limit=", raw: "-r --raw-output", help: "-h --help" });

const printTools = (io: Invocation, tools: ToolInfo[]): void =>
  io.out(tools.length === 0 ? "[]\n" : `[\n${tools.map((tool) => JSON.stringify(tool)).join(",\n")}\n]\n`);

function inputOf(io: Invocation, given: string): string | undefined {
  const file = given === "-" ? given : given.startsWith("@") ? given.slice(1) : undefined;
  try {
    const bytes = file === undefined ? encode(given) : io.read(file);
    // `trim` takes a byte-order mark too.
    if (isUtf8(bytes)) return bytes.toString().trim() || "{}";
    io.fail("invalid_input: the input is not UTF-8. Convert it with iconv");
  } catch (error) {
    io.failOn(file ?? given, error);
  }
  return undefined;
}

function call(io: Invocation, [name, given = "-", ...extra]: string[], raw: boolean): void {
  if (name === undefined || extra.length > 0)
    throw new UsageError(`call takes a name and one quoted JSON value, as in: tools call NAME '{"key": "value"}'`);
  const json = inputOf(io, given);
  if (json === undefined) return;
  const timeLeftMs = io.timeLeftMs();
  const reply =
    timeLeftMs === undefined
      ? io.kernel.call("toolCall", [name, json])
      : io.kernel.call("toolCallWithin", [name, json, timeLeftMs]);
  if (!reply.ok) io.fail(`${reply.kind}: ${reply.message}`);
  else io.out(`${raw && reply.json.startsWith('"') ? JSON.parse(reply.json) : reply.json}\n`);
}

function show(io: Invocation, [name, ...extra]: string[]): void {
  if (name === undefined || extra.length > 0) throw new UsageError("show takes the name of one tool");
  const tool = io.kernel.call("toolList", []).find((each) => each.name === name);
  if (tool) io.out(`${JSON.stringify(tool, null, 2)}\n`);
  else io.fail(`unknown_tool: No tool is named ${JSON.stringify(name)}. See: tools list`);
}

export const tools: Command = (io) => {
  const options = parse(io.args);
  const [action = "help", ...operands] = options.operands;
  if (options.has("help") || action === "help") return io.out(USAGE);
  if (action === "call") return call(io, operands, options.has("raw"));
  if (action === "show" || action === "describe") return show(io, operands);
  if (action === "search") {
    const limit = options.get("limit") ?? String(DEFAULT_RESULTS);
    if (!/^\d{1,9}$/.test(limit)) throw new UsageError(`invalid number of results: '${limit}'`);
    return printTools(io, io.kernel.call("toolSearch", [operands.join(" "), Number(limit)]));
  }
  if (action !== "list") throw new UsageError(`unknown action '${action}'\n${USAGE.trimEnd()}`);
  const all = io.kernel.call("toolList", []);
  if (options.has("json")) return printTools(io, all);
  return io.out(all.map(({ name, description }) => `${name}\t${description.replace(/\s+/g, " ")}\n`).join(""));
};
tools.usageStatus = 2;
