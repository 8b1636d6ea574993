// `--help` and `--version`, for every program that does not answer them itself.

import type { Command, Invocation } from "../commands/command.js";
import { HelpRequest, UsageError } from "../commands/options.js";

/** For these, the words are operands like any other. */
const LITERAL = new Set(["echo", "false", "printf", "test", "true", "["]);

/** The program and release that each one follows. Scripts look for "GNU" here to choose their options. */
const MODELS: [names: RegExp, model: string][] = [
  [/^(ba)?sh$/, "GNU bash 5.2"],
  [/^[ef]?grep$/, "GNU grep 3.8"],
  [/^sed$/, "GNU sed 4.9"],
  [/^g?awk$/, "GNU Awk 5.2"],
  [/^(find|xargs)$/, "GNU findutils 4.9"],
  [/^(diff|cmp)$/, "GNU diffutils 3.8"],
  [/^patch$/, "GNU patch 2.7"],
  [/^tar$/, "GNU tar 1.34"],
  [/^(g(un)?zip|zcat)$/, "GNU gzip 1.12"],
  [
    /^(base\w+|cat|ch(grp|mod|own)|comm|cp|cut|date|dd|df|dirname|du|env|expr|head|install|join|ln|ls|mk\w+|mv|paste|readlink|realpath|rm|seq|sleep|sort|split|stat|tail|tee|timeout|touch|tr|uniq|wc|\w+sum)$/,
    "GNU coreutils 9.1",
  ],
];

function version(name: string): string {
  const model = MODELS.find(([names]) => names.test(name))?.[1];
  return `${name} (Cofferdam${model ? `, compatible with ${model}` : ""})\n`;
}

function help(name: string, options: string[]): string {
  const lines = options.map((spellings) => `  ${spellings.replaceAll(" ", ", ").replace(/=$/, " VALUE")}\n`);
  return `Usage: ${name} [OPTION]... [ARGUMENT]...\n${version(name)}${lines.length > 0 ? "\nOptions:\n" : ""}${lines.join("")}`;
}

/** Whether the command answers by itself. If not, what it printed is dropped. */
async function answers(command: Command, io: Invocation): Promise<boolean> {
  const output: (string | Uint8Array)[] = [];
  let failed = false;
  const fail = (): void => {
    failed = true;
  };
  const overrides: Partial<Invocation> = { out: (data) => void output.push(data), err: fail, fail };
  overrides.forward = ({ stdout, exitCode }) => output.push(stdout) && exitCode;
  const quiet = new Proxy(io, {
    get(target, key: keyof Invocation) {
      const value = overrides[key] ?? target[key];
      return typeof value === "function" ? value.bind(target) : value;
    },
  });
  const status = await command(quiet);
  if (status || failed) return false;
  for (const data of output) io.out(data);
  return output.length > 0;
}

export function withHelp(name: string, command: Command): Command {
  if (LITERAL.has(name) || name.startsWith("python")) return command;
  const wrapped: Command = async (io) => {
    const request = io.args.length === 1 && /^--(help|version)$/.exec(io.args[0] ?? "")?.[1];
    try {
      if (!request) return await command(io);
      if (await answers(command, io)) return 0;
    } catch (error) {
      if (error instanceof HelpRequest) return io.out(help(name, error.spellings));
      if (!request || !(error instanceof UsageError)) throw error;
    }
    return io.out(request === "help" ? help(name, []) : version(name));
  };
  return Object.assign(wrapped, command);
}
