// `getopt`, as util-linux has it.

import { singleQuote } from "../../syntax/escapes.js";
import type { Command } from "../command.js";
import { optionParser, UsageError } from "../options.js";

const ownOptions = optionParser(
  {
    short: "-o --options=",
    long: "-l --long --longoptions=",
    name: "-n --name=",
    quiet: "-q --quiet",
    bare: "-u --unquoted",
    test: "-T --test",
  },
  { stopAtOperand: true },
);

/** `name:` and `name::` as an option table spells them. */
const entry = (dashes: string, declared: string): [string, string] => {
  const name = dashes + declared.replace(/:+$/, "");
  return [name, name + (declared.endsWith("::") ? "[=]" : declared.endsWith(":") ? "=" : "")];
};

const run: Command = (io) => {
  const options = ownOptions(io.args);
  if (options.has("test")) return 4;
  const { operands } = options;
  const short = options.get("short") ?? operands.shift();
  if (short === undefined) throw new UsageError("missing optstring argument");
  const table = Object.fromEntries([
    ...(short.match(/[^-+:]:{0,2}/g) ?? []).map((declared) => entry("-", declared)),
    ...options
      .all("long")
      .flatMap((list) => list.match(/[^,\s]+/g) ?? [])
      .map((declared) => entry("--", declared)),
  ]);
  const quote = options.has("bare") || !io.args[0]?.startsWith("-") ? (text: string) => text : singleQuote;
  try {
    const parsed = optionParser(table, { stopAtOperand: short.startsWith("+") })(operands);
    const words = parsed.ordered.flatMap(([name, value]) => (table[name] === name ? [name] : [name, quote(value)]));
    return io.out(` ${[...words, "--", ...parsed.operands.map(quote)].join(" ")}\n`);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    if (!options.has("quiet")) io.err(`${options.get("name") ?? "getopt"}: ${error.message}\n`);
    io.out(" --\n");
    return 1;
  }
};

export const getopt = Object.assign(run, { usageStatus: 2 });
