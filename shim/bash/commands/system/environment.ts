// The commands that show or change the environment, and `which`.

import { realFolder } from "../../builtins/directories.js";
import { runProgram, searchPath } from "../../interpreter/programs.js";
import { runShell } from "../../interpreter/run.js";
import type { ShellCommand } from "../../invocation.js";
import { decode } from "../../text.js";
import { optionParser, UsageError } from "../options.js";
import { splitQuoted } from "./xargs-input.js";

const envOptions = optionParser(
  {
    clear: "-i --ignore-environment",
    zero: "-0 --null",
    unset: "-u --unset=",
    chdir: "-C --chdir=",
    split: "-S --split-string=",
  },
  { stopAtOperand: true },
);

const runEnv: ShellCommand = (io) => {
  // In a shebang line, `-S` and all that follows it arrive as one argument.
  const joined = /^(?:-S|--split-string=?)(.*)/s.exec(io.args[0] ?? "")?.[1];
  const args =
    joined === undefined
      ? io.args
      : [...splitQuoted(joined || (io.args[1] ?? "")).flat(), ...io.args.slice(joined ? 1 : 2)];
  const options = envOptions(args);
  const operands = [...options.all("split").flatMap((text) => splitQuoted(text).flat()), ...options.operands];
  const clears = (operands[0] === "-" && operands.shift()) || options.has("clear");
  const variables: Record<string, string> = Object.assign(Object.create(null), clears ? {} : io.env);
  for (const name of options.all("unset")) delete variables[name];
  for (let word = operands[0]; word?.includes("="); word = operands[0]) {
    variables[word.slice(0, word.indexOf("="))] = word.slice(word.indexOf("=") + 1);
    operands.shift();
  }
  const folder = options.get("chdir");
  if (operands.length === 0) {
    if (folder !== undefined) throw new UsageError("must specify command with --chdir (-C)");
    for (const [name, value] of Object.entries(variables))
      io.out(`${name}=${value}${options.has("zero") ? "\0" : "\n"}`);
    return 0;
  }
  let cwd = io.cwd;
  try {
    if (folder !== undefined) cwd = realFolder(io.shell, io.path(folder));
  } catch (error) {
    io.failOn(`cannot change directory to '${folder}'`, error);
    return 125;
  }
  const child = io.shell.become(variables, cwd);
  child.execPid = child.mainPid;
  return runShell(child, () => runProgram(child, operands, "env"));
};
export const env = Object.assign(runEnv, { usageStatus: 125 });

const printenvOptions = optionParser({ zero: "-0 --null" });

export const printenv: ShellCommand = (io) => {
  const options = printenvOptions(io.args);
  const { operands } = options;
  const lines =
    operands.length > 0 ? operands.map((name) => io.env[name]) : Object.entries(io.env).map((pair) => pair.join("="));
  for (const line of lines) if (line !== undefined) io.out(line + (options.has("zero") ? "\0" : "\n"));
  return Number(lines.includes(undefined));
};

const envsubstOptions = optionParser({ list: "-v --variables" });
const REFERENCE = /\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})/g;

export const envsubst: ShellCommand = (io) => {
  const options = envsubstOptions(io.args);
  const [format, ...extra] = options.operands;
  if (extra.length > 0) throw new UsageError("too many arguments");
  const named = format === undefined ? undefined : [...format.matchAll(REFERENCE)].map(([, a, b]) => a ?? b);
  if (options.has("list")) {
    if (!named) throw new UsageError("missing arguments");
    return io.out(named.map((name) => `${name}\n`).join(""));
  }
  io.out(
    decode(io.stdin()).replace(REFERENCE, (whole, a, b) =>
      named && !named.includes(a ?? b) ? whole : (io.env[a ?? b] ?? ""),
    ),
  );
};

const whichOptions = optionParser({ all: "-a", silent: "-s" });

export const which: ShellCommand = (io) => {
  const options = whichOptions(io.args);
  const found = options.operands.map((name) => [...searchPath(io.shell, name)]);
  for (const paths of options.has("silent") ? [] : found)
    for (const path of options.has("all") ? paths : paths.slice(0, 1)) io.out(`${path}\n`);
  return Number(found.length === 0 || found.some((paths) => paths.length === 0));
};
