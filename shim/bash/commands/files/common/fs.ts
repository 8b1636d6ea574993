// System calls on paths as users write them. Each throws `Errno` unless it says otherwise.

import { Errno } from "../../../../protocol/errno.js";
import { type DirEntry, isDirectory, type Stat } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import { quietly, refusal } from "../../shared/errors.js";
import { dirName } from "./paths.js";

export const stat = (io: Invocation, path: string, follow = true): Stat =>
  io.kernel.call("stat", [io.path(path), follow]);
export const readdir = (io: Invocation, path: string): DirEntry[] => io.kernel.call("readdir", [io.path(path)]);
export const readlink = (io: Invocation, path: string): string => io.kernel.call("readlink", [io.path(path)]);
export const unlink = (io: Invocation, path: string): void => void io.kernel.call("unlink", [io.path(path)]);
export const rmdir = (io: Invocation, path: string): void => void io.kernel.call("rmdir", [io.path(path)]);
export const mkdir = (io: Invocation, path: string, mode = 0o777): void =>
  void io.kernel.call("mkdir", [io.path(path), mode & 0o7777]);
export const chmod = (io: Invocation, path: string, mode: number): void =>
  void io.kernel.call("chmod", [io.path(path), mode & 0o7777]);
export const rename = (io: Invocation, from: string, to: string): void =>
  void io.kernel.call("rename", [io.path(from), io.path(to)]);
export const link = (io: Invocation, from: string, to: string): void =>
  void io.kernel.call("link", [io.path(from), io.path(to)]);
export const symlink = (io: Invocation, target: string, path: string): void =>
  void io.kernel.call("symlink", [target, io.path(path)]);

/** Sets the times of the name itself, if it is a symlink. A time that is left out stays. */
export function setTimes(
  io: Invocation,
  path: string,
  times: { atimeMs?: number; mtimeMs?: number },
  follow = false,
): void {
  io.kernel.call("utimes", [io.path(path), times.atimeMs ?? null, times.mtimeMs ?? null, follow]);
}

/** As `stat`, but nothing where that fails. */
export const probe = (io: Invocation, path: string, follow = true): Stat | undefined =>
  quietly(() => stat(io, path, follow));

export const isFolder = (io: Invocation, path: string): boolean => isDirectory(probe(io, path)?.mode ?? 0);

export const identityOf = ({ dev, ino }: Stat): string => `${dev}:${ino}`;

export const isSameFile = (a: Stat | undefined, b: Stat | undefined): boolean =>
  a !== undefined && b !== undefined && a.ino === b.ino && a.dev === b.dev;

/** Makes a folder unless there is one, and says whether it did. */
export function ensureFolder(io: Invocation, path: string): boolean {
  try {
    mkdir(io, path);
    return true;
  } catch (error) {
    if (refusal(error).code === "EEXIST" && isFolder(io, path)) return false;
    throw error;
  }
}

/** Does `make`, first making the folders above `path` if it turns out that they are missing. */
export function withParents<T>(io: Invocation, path: string, make: () => T): T {
  try {
    return make();
  } catch (error) {
    const parent = dirName(path);
    if (!(error instanceof Errno) || error.code !== "ENOENT" || parent === path) throw error;
    withParents(io, parent, () => ensureFolder(io, parent));
    return make();
  }
}
