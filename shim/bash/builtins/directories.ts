// `cd`, `pwd` and the directory stack.

import { posix } from "node:path";
import { Errno } from "../../protocol/errno.js";
import { isDirectory } from "../../protocol/files.js";
import type { Shell } from "../interpreter/shell.js";
import type { ShellCommand, ShellInvocation } from "../invocation.js";
import { tryStat } from "../io/shell-kernel.js";
import { parseFlags } from "./flags.js";

/** The real path of a folder that may be entered. Throws `Errno`. */
export function realFolder({ kernel }: Shell, path: string): string {
  if (!isDirectory(kernel.call("stat", [path, true]).mode)) throw new Errno("ENOTDIR");
  return kernel.call("realpath", [path]);
}

/** Returns false, having said why, if it cannot. */
function enter(io: ShellInvocation, target: string, physical = io.shell.options.has("physical")): boolean {
  const { shell } = io;
  try {
    // `..` takes back the last step of the way here, even where that was a symlink.
    if (/[^./][^/]*\/+\.\./.test(target)) realFolder(shell, io.path(target));
    const logical = posix.resolve(shell.logicalCwd, target);
    const real = realFolder(shell, physical ? io.path(target) : logical);
    shell.variables.set("OLDPWD", shell.logicalCwd);
    shell.variables.setFlags("OLDPWD", "x");
    shell.cwd = real;
    shell.logicalCwd = physical ? real : logical;
    shell.variables.set("PWD", shell.logicalCwd);
    return true;
  } catch (error) {
    io.failOn(target, error);
    return false;
  }
}

const cd: ShellCommand = (io) => {
  const { variables } = io.shell;
  const { flags, operands } = parseFlags(io.args, "LPe");
  if (operands.length > 1) return io.fail("too many arguments");
  const [written] = operands;
  const named = written === undefined ? "HOME" : written === "-" ? "OLDPWD" : undefined;
  const target = named ? variables.get(named) : written;
  if (target === undefined) return io.fail(`${named} not set`);
  const base = (/^(\/|\.\.?(\/|$))/.test(target) ? undefined : variables.get("CDPATH"))
    ?.split(":")
    .find((folder) => isDirectory(tryStat(io.kernel, io.path(`${folder || "."}/${target}`))?.mode ?? 0));
  const isVariable = io.shell.options.has("cdable_vars") && !tryStat(io.kernel, io.path(target));
  const entered = enter(
    io,
    base ? `${base}/${target}` : (isVariable && variables.get(target)) || target,
    flags.has("P") || undefined,
  );
  if (entered && (written === "-" || base)) io.out(`${io.shell.logicalCwd}\n`);
};

const stackOf = (shell: Shell): string[] => [shell.logicalCwd, ...shell.directoryStack];

function printStack(io: ShellInvocation, flags = new Map<string, string>(), only?: string): void {
  const home = io.shell.variables.get("HOME");
  const shown = stackOf(io.shell).map((path, index) => {
    const isHome = home && !flags.has("l") && `${path}/`.startsWith(`${home}/`);
    return (flags.has("v") ? `${String(index).padStart(2)}  ` : "") + (isHome ? `~${path.slice(home.length)}` : path);
  });
  const one = only && (shown[positionIn(shown, only) ?? -1] ?? "");
  if (one === "") io.fail(`${only}: directory stack index out of range`);
  else io.out(`${one ?? shown.join(flags.has("p") || flags.has("v") ? "\n" : " ")}\n`);
}

/** Makes the first of `stack` the working directory. */
function setStack(io: ShellInvocation, [top, ...rest]: string[]): void {
  if (!enter(io, top as string)) return;
  io.shell.directoryStack = rest;
  printStack(io);
}

const positionIn = (stack: string[], word: string): number | undefined =>
  /^[-+]\d+$/.test(word) ? (word.startsWith("+") ? Number(word) : stack.length - 1 + Number(word)) : undefined;

export const directoryBuiltins: Record<string, ShellCommand> = {
  cd,

  pwd(io) {
    const isPhysical = parseFlags(io.args, "LP").flags.has("P") || !io.isBuiltin;
    io.out(`${isPhysical ? io.shell.cwd : io.shell.logicalCwd}\n`);
  },

  dirs(io) {
    const index = io.args.find((word) => /^[-+]\d+$/.test(word));
    const { flags } = parseFlags(
      io.args.filter((word) => word !== index),
      "clpv",
    );
    if (flags.has("c")) io.shell.directoryStack = [];
    else printStack(io, flags, index);
  },

  pushd(io) {
    const stack = stackOf(io.shell);
    const [target] = io.args.filter((word) => word !== "--" && word !== "-n");
    if (target !== undefined && io.args.includes("-n")) {
      io.shell.directoryStack = [target, ...io.shell.directoryStack];
      return printStack(io);
    }
    const turn = positionIn(stack, target ?? "");
    if (target !== undefined && turn === undefined) return setStack(io, [target, ...stack]);
    if (stack[turn ?? 1] === undefined)
      return io.fail(target ? `${target}: directory stack index out of range` : "no other directory");
    setStack(
      io,
      turn === undefined ? [...stack.splice(1, 1), ...stack] : [...stack.slice(turn), ...stack.slice(0, turn)],
    );
  },

  popd(io) {
    const stack = stackOf(io.shell);
    const position = positionIn(stack, io.args[0] === "-n" ? "+1" : (io.args[0] ?? "+0"));
    if (stack.length === 1) return io.fail("directory stack empty");
    if (stack[position ?? -1] === undefined) return io.fail(`${io.args[0]}: invalid argument`);
    if (position === 0) return setStack(io, stack.slice(1));
    io.shell.directoryStack = stack.toSpliced(position as number, 1).slice(1);
    printStack(io);
  },
};
