// What the kernel knows of a file named on a command line.

import { Errno } from "../../../protocol/errno.js";
import type { Stat } from "../../../protocol/files.js";
import type { Invocation } from "../command.js";

/** Undefined for standard input and process substitutions, which only the shell knows. Throws `Errno`. */
export function statOf(io: Invocation, name: string, follow = true): Stat | undefined {
  return /^(-|\/dev\/(stdin|fd\/\d+))$/.test(name) ? undefined : io.kernel.call("stat", [io.path(name), follow]);
}

/** Undefined if there is no such file. Throws `Errno`. */
export function statIfAny(io: Invocation, name: string, follow = true): Stat | undefined {
  try {
    return io.kernel.call("stat", [io.path(name), follow]);
  } catch (error) {
    if (error instanceof Errno && (error.code === "ENOENT" || error.code === "ENOTDIR")) return undefined;
    throw error;
  }
}
