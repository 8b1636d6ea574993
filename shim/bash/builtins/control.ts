// The builtins that steer a script, or run other commands.

import { Errno, strerror } from "../../protocol/errno.js";
import { isFile } from "../../protocol/files.js";
import { UsageError } from "../commands/options.js";
import { evaluate } from "../expand/arithmetic.js";
import { inputsOf } from "../interpreter/arrival.js";
import { Exit, LoopJump, Return, ShellError } from "../interpreter/control.js";
import { runBuiltin, runProgram, searchPath } from "../interpreter/programs.js";
import { runShell, runSource } from "../interpreter/run.js";
import { runTrap } from "../interpreter/signals.js";
import { inFrame } from "../interpreter/simple.js";
import type { ShellCommand, ShellInvocation } from "../invocation.js";
import { descriptorNumber } from "../io/files.js";
import { tryStat } from "../io/shell-kernel.js";
import { decode } from "../text.js";
import { parseFlags } from "./flags.js";
import { builtins } from "./index.js";
import { describeCommands } from "./names.js";

function statusArgument(io: ShellInvocation): number {
  const [given] = io.args[0] === "--" ? io.args.slice(1) : io.args;
  if (given === undefined) return (io.name === "exit" ? io.shell.statusBeforeTrap : undefined) ?? io.shell.status;
  if (/^\s*[-+]?\d+\s*$/.test(given)) return Number(BigInt.asUintN(8, BigInt(given)));
  io.fail(`${given}: numeric argument required`);
  return 2;
}

const jump: ShellCommand = (io) => {
  const { loopDepth } = io.shell;
  const levels = Number(io.args[0] ?? 1);
  if (loopDepth === 0) {
    io.fail("only meaningful in a `for', `while', or `until' loop");
    return 0;
  }
  if (!(levels >= 1)) return io.fail(`${io.args[0]}: loop count out of range`);
  throw new LoopJump(Math.min(levels, loopDepth), io.name === "continue");
};

const source: ShellCommand = async (io) => {
  const { shell } = io;
  const [name, ...args] = parseFlags(io.args, "").operands;
  if (name === undefined) throw new UsageError("filename argument required");
  const folders = name.includes("/") ? [] : (shell.variables.get("PATH") ?? "").split(":");
  const onPath = folders
    .filter((folder) => !/^\/(usr\/|bin$)/.test(folder))
    .map((folder) => `${folder || "."}/${name}`)
    .find((file) => isFile(tryStat(io.kernel, io.path(file))?.mode ?? 0));
  let text: string;
  if (descriptorNumber(name) !== undefined) await inputsOf(shell, io.name, [name]);
  try {
    text = decode(io.read(onPath ?? name));
  } catch (error) {
    if (!(error instanceof Errno) || error.code === "EINTR") throw error;
    shell.complain(`${name}: ${strerror(error.code)}`);
    return 1;
  }
  const outer = shell.args;
  if (args.length > 0) shell.args = args;
  try {
    const status = await inFrame(shell, "source", onPath ?? name, () => runSource(shell, text, false));
    await runTrap(shell, "RETURN");
    return status;
  } finally {
    if (args.length > 0) shell.args = outer;
  }
};

const exec: ShellCommand = async (io) => {
  const { shell } = io;
  const { flags, operands } = parseFlags(io.args, "cl");
  if (operands.length === 0) return 0;
  if (shell.options.has("execfail") && searchPath(shell, operands[0] ?? "").next().done)
    return runProgram(shell, operands);
  const child = shell.program(flags.has("c") ? {} : io.env);
  shell.traps.delete("EXIT");
  throw new Exit(await runShell(child, () => runProgram(child, operands)));
};

export const controlBuiltins: Record<string, ShellCommand> = {
  ":": () => 0,
  true: () => 0,
  false: () => 1,
  break: jump,
  continue: jump,
  ".": source,
  source,
  exec,
  eval: ({ shell, args }) => runSource(shell, (args[0] === "--" ? args.slice(1) : args).join(" ")),

  exit(io) {
    throw new Exit(statusArgument(io));
  },

  return(io) {
    if (io.shell.frames.length > 0) throw new Return(statusArgument(io));
    throw new UsageError("can only `return' from a function or sourced script");
  },

  let({ shell, args }) {
    if (args.length === 0) throw new ShellError("expression expected");
    return Number(args.map((text) => evaluate(shell, text)).at(-1) === 0n);
  },

  builtin(io) {
    const [name] = io.args;
    if (name === undefined) return 0;
    return builtins.has(name) ? runBuiltin(io.shell, io.args) : io.fail(`${name}: not a shell builtin`);
  },

  command(io) {
    const { flags, operands } = parseFlags(io.args, "pvV");
    if (flags.has("v") || flags.has("V")) return describeCommands(io, operands, flags.has("V"));
    if (operands[0] === undefined) return 0;
    return builtins.has(operands[0]) ? runBuiltin(io.shell, operands) : runProgram(io.shell, operands);
  },

  caller(io) {
    const { frames } = io.shell;
    const index = frames.length - 1 - Number(io.args[0] ?? 0);
    const frame = frames[index];
    if (!frame) return 1;
    const name = io.args.length > 0 ? ` ${frames[index - 1]?.name ?? "main"}` : "";
    return io.out(`${frame.line}${name} ${frame.file || "NULL"}\n`);
  },
};
