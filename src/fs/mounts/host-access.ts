// Opens host files and folders so that no symlink is followed, even one that is swapped in at the last moment.

import { closeSync, constants, fstatSync, lstatSync, openSync, readlinkSync, realpathSync, type Stats } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { Errno, isErrnoCode } from "../../../shim/protocol/errno.js";

const { O_RDONLY, O_DIRECTORY = 0, O_NOFOLLOW = 0, O_NONBLOCK = 0, O_NOCTTY = 0 } = constants;

export const codeOf = (error: unknown): unknown => (error as { code?: unknown } | undefined)?.code;

/** A host's refusal as the sandbox's, with the sandbox's path if known. Its message, which names host paths, is dropped. */
export function asErrno(error: unknown, path?: string): Errno & { path: string | undefined } {
  const code = codeOf(error);
  return Object.assign(new Errno(isErrnoCode(code) ? code : "EIO"), { path });
}

/** Undefined if nothing is there. Only the last name is safe from symlinks. */
export function probe(path: string, shownAs?: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (["ENOTDIR", "ELOOP", "ENAMETOOLONG"].includes(codeOf(error) as string)) return undefined;
    throw asErrno(error, shownAs);
  }
}

export const isSameFile = (a: Stats, b: Stats | undefined): boolean => a.ino === b?.ino && a.dev === b.dev;

let hasProc: boolean | undefined;

/** Linux names each open descriptor with a path, which tells where it really is and stands in for `openat`. */
function canNameDescriptors(): boolean {
  try {
    hasProc ??= process.platform === "linux" && readlinkSync("/proc/self/cwd") !== "";
  } catch {
    hasProc = false;
  }
  return hasProc;
}

function openExactly(path: string, flags: number): number {
  const fd = openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | flags);
  try {
    const isThere = canNameDescriptors()
      ? readlinkSync(`/proc/self/fd/${fd}`) === path
      : realpathSync.native(path) === path && isSameFile(fstatSync(fd), probe(path));
    if (isThere) return fd;
    throw new Errno("ESTALE");
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

/** Lends `use` a descriptor of the regular file whose real path is `path`. */
export function withFile<T>(path: string, use: (fd: number, stats: Stats) => T): T {
  const fd = openExactly(path, 0);
  try {
    const stats = fstatSync(fd);
    if (!stats.isFile()) throw new Errno("ESTALE");
    return use(fd, stats);
  } finally {
    closeSync(fd);
  }
}

/** Lends `use` a path to the folder whose real path is `path`. On Linux it stays that folder whatever is renamed. */
export async function withFolder<T>(path: string, use: (anchor: string) => T | Promise<T>): Promise<T> {
  if (!canNameDescriptors()) {
    if (realpathSync.native(path) !== path) throw new Errno("ESTALE");
    return use(path);
  }
  const fd = openExactly(path, O_DIRECTORY);
  try {
    return await use(`/proc/self/fd/${fd}/.`);
  } finally {
    closeSync(fd);
  }
}

const SLICE_MS = 4;
let yieldedAt = 0;

/** Host calls are synchronous, which is several times faster. Loops of them await this, to let the event loop turn. */
export async function breathe(): Promise<void> {
  if (performance.now() - yieldedAt < SLICE_MS) return;
  await setImmediate();
  yieldedAt = performance.now();
}
