// Paths as users write them: taken apart without being tidied, or made canonical.

import { posix } from "node:path";
import { Errno } from "../../../../protocol/errno.js";
import { isDirectory, isSymlink } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import { refusal } from "../../shared/errors.js";

const MAX_SYMLINKS = 40;

export function trimSlashes(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === "/") end--;
  return path.slice(0, end);
}

export function baseName(path: string): string {
  const trimmed = trimSlashes(path);
  return trimmed === "/" ? trimmed : trimmed.slice(trimmed.lastIndexOf("/") + 1);
}

export function dirName(path: string): string {
  const trimmed = trimSlashes(path);
  const slash = trimmed.lastIndexOf("/");
  return slash < 0 ? "." : trimSlashes(trimmed.slice(0, slash + 1));
}

export const join = (folder: string, name: string): string =>
  folder.endsWith("/") ? folder + name : `${folder}/${name}`;

/** `a`, `a/b` and `a/b/c` for `a/b/c`. */
export const prefixesOf = (path: string): string[] =>
  [...path.matchAll(/[^/]+/g)].map((match) => path.slice(0, match.index + match[0].length));

export const isWithin = (path: string, folder: string): boolean => path === folder || path.startsWith(join(folder, ""));

/** The way from a folder to a path, both absolute. */
export const relative = (folder: string, path: string): string => posix.relative(folder, path) || ".";

export type MayBeMissing = "none" | "last" | "any";

/** The absolute path with no `.`, `..` or, if `followLinks`, symlink in it. Throws `Errno`. */
export function canonical(io: Invocation, operand: string, missing: MayBeMissing, followLinks = true): string {
  if (operand === "") throw new Errno("ENOENT");
  const pending = io.path(operand).split("/").reverse();
  let path = "/";
  let links = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === "..") path = dirName(path);
    if (name === "" || name === "." || name === "..") continue;
    path = join(path, name);
    try {
      const { mode } = io.kernel.call("stat", [path, !followLinks]);
      if (isSymlink(mode)) {
        if (++links > MAX_SYMLINKS) throw new Errno("ELOOP");
        const target = io.kernel.call("readlink", [path]);
        pending.push(...target.split("/").reverse());
        path = target.startsWith("/") ? "/" : dirName(path);
      } else if (pending.length > 0 && !isDirectory(mode)) throw new Errno("ENOTDIR");
    } catch (error) {
      const isLast = !followLinks || pending.every((rest) => rest === "");
      const isExcused = missing === "last" && isLast && refusal(error).code === "ENOENT";
      if (missing !== "any" && !isExcused) throw error;
      refusal(error);
    }
  }
  return path;
}
