// jq's command line, which yq shares.

import { Errno, strerror } from "../../../../protocol/errno.js";
import { decode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { type Options, UsageError } from "../../options.js";
import { JqError, type Json, type JsonObject, objectOf } from "./json.js";
import type { Style } from "./print.js";
import { parseJson, valuesIn } from "./read.js";

export const JQ_OPTIONS = {
  nullInput: "-n --null-input",
  rawInput: "-R --raw-input",
  slurp: "-s --slurp",
  stream: "--stream",
  raw: "-r --raw-output",
  join: "-j --join-output",
  nul: "--raw-output0",
  ascii: "-a --ascii-output",
  compact: "-c --compact-output",
  tab: "--tab",
  indent: "--indent=",
  sortKeys: "-S --sort-keys",
  color: "-C --color-output",
  monochrome: "-M --monochrome-output",
  seq: "--seq",
  exitStatus: "-e --exit-status",
  fromFile: "-f --from-file",
  args: "--args",
  jsonArgs: "--jsonargs",
  unbuffered: "--unbuffered",
  version: "-V --version",
};
export type JqOptions = Pick<Options<keyof typeof JQ_OPTIONS>, "has" | "get" | "last" | "operands">;

function jsonArgument(text: string, option: string): Json {
  try {
    return parseJson(text);
  } catch (error) {
    throw error instanceof JqError ? new UsageError(`invalid JSON text passed to ${option}`) : error;
  }
}

function namedValue(io: Invocation, option: string, name: string, word: string): Json {
  if (option === "--arg") return word.toWellFormed();
  if (option === "--argjson") return jsonArgument(word, option);
  try {
    const text = io.read(word).toString();
    if (option === "--rawfile") return text;
    const values = [...valuesIn(text)];
    return option === "--argfile" && values.length === 1 ? (values[0] as Json) : values;
  } catch (error) {
    if (!(error instanceof JqError || error instanceof Errno)) throw error;
    const reason = error instanceof Errno ? `Could not open ${word}: ${strerror(error.code)}` : error.value;
    throw new UsageError(`Bad JSON in ${option} ${name} ${word}: ${reason}`);
  }
}

export interface Request<Parsed> {
  options: Parsed;
  program: string;
  files: string[];
  variables: JsonObject;
}

/** Options that take a name and a value are beyond the usual parser, and so are taken out first. */
export function readRequest<Parsed extends JqOptions>(
  io: Invocation,
  parse: (args: string[]) => Parsed,
  args = io.args,
): Request<Parsed> {
  const named: JsonObject = new Map();
  const rest: string[] = [];
  let operandsBefore = Number.POSITIVE_INFINITY;
  for (const words = [...args]; words.length > 0; ) {
    const word = words.shift() as string;
    if (/^--(arg|argjson|argfile|slurpfile|rawfile)$/.test(word)) {
      const [name, value] = words.splice(0, 2);
      if (name === undefined || value === undefined)
        throw new UsageError(`${word} takes two parameters (e.g. ${word} varname value)`);
      named.set(name, namedValue(io, word, name, value));
      continue;
    }
    if (word === "--args" || word === "--jsonargs") operandsBefore = parse(rest).operands.length;
    rest.push(word, ...(word === "--" ? words.splice(0) : []));
  }
  const options = parse(rest);
  const [first = ".", ...files] = options.operands;
  const positional = files
    .splice(Math.max(operandsBefore - 1, 0))
    .map((word) => (options.has("jsonArgs") ? jsonArgument(word, "--jsonargs") : word));
  const variables = new Map([...objectOf({ ENV: objectOf(io.env), ARGS: objectOf({ positional, named }) }), ...named]);
  try {
    return { options, program: options.has("fromFile") ? decode(io.read(first)) : first, files, variables };
  } catch (error) {
    throw error instanceof Errno ? new UsageError(`Could not open ${first}: ${strerror(error.code)}`) : error;
  }
}

export function styleOf(options: JqOptions): Style {
  const width = Number(options.get("indent") ?? 2);
  if (!(width >= 0 && width <= 7)) throw new UsageError("--indent takes a number between 0 and 7");
  const layout = options.last("compact", "tab", "indent");
  return {
    indent: layout === "compact" ? "" : layout === "tab" ? "\t" : " ".repeat(width),
    sortKeys: options.has("sortKeys"),
    ascii: options.has("ascii"),
    color: options.has("color") && !options.has("monochrome"),
  };
}
