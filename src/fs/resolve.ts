// Turns a path as a program wrote it into the place that it names, one name at a time, as Linux does.

import { Errno } from "../../shim/protocol/errno.js";
import { isDirectory, isSymlink, type Stat } from "../../shim/protocol/files.js";
import { isStorable } from "../validate.js";
import { childOf, parentOf } from "./paths.js";
import type { Tree } from "./tree.js";

const MAX_SYMLINKS = 40;
const MAX_NAME_BYTES = 255;
const MAX_PATH_BYTES = 4095;

export interface Place {
  /** Absolute, with no `.`, `..` or symlink above the last name. */
  path: string;
  /** Unset if nothing is there, or what is there is hidden. */
  stat: Stat | undefined;
  hidden: boolean;
  /** Whether the path ended in a slash, and so must name a folder. */
  slash: boolean;
  /** The path's last name, if that was `.` or `..`. */
  dots: string | undefined;
}

export interface Lookup {
  treeOf(path: string): Tree;
  isHidden(path: string, stat: Stat): boolean;
  /** Whether this is known to be the resolved path of a folder that may be seen, so that the walk can start there. */
  isKnownFolder?(path: string): boolean;
  /** Called when the walk meets a hidden path. */
  onHidden(path: string): Promise<void>;
}

/** When to follow a symlink at the end of a path: "slash" is only if the path ends in a slash, and "bare" only if not. */
export type Follow = "always" | "slash" | "bare" | "never";

const isLonger = (text: string, bytes: number): boolean => text.length * 3 > bytes && Buffer.byteLength(text) > bytes;

export function checkPath(path: string): void {
  if (path === "") throw new Errno("ENOENT");
  if (!isStorable(path)) throw new Errno(path.includes("\0") ? "EINVAL" : "EILSEQ");
  if (isLonger(path, MAX_PATH_BYTES)) throw new Errno("ENAMETOOLONG");
}

const namesOf = (path: string): string[] => path.split("/").filter(Boolean).reverse();

/** Only the last name may be missing. */
export async function resolve(lookup: Lookup, written: string, follow: Follow): Promise<Place> {
  checkPath(written);
  if (!written.startsWith("/")) throw new Errno("EINVAL");
  const parent = parentOf(written);
  let path = lookup.isKnownFolder?.(parent) ? parent : "/";
  const pending = namesOf(written.slice(path.length));
  let slash = written.endsWith("/");
  let links = 0;
  let stat: Stat | undefined;
  let dots: string | undefined;

  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (stat && !isDirectory(stat.mode)) throw new Errno("ENOTDIR");
    dots = name === "." || name === ".." ? name : undefined;
    if (dots) {
      if (name === "..") path = parentOf(path);
      stat = undefined;
      continue;
    }
    path = childOf(path, name);
    // Unlike Linux, no file lies deeper than a path can say: not through symlinks, nor by a rename.
    if (isLonger(name, MAX_NAME_BYTES) || isLonger(path, MAX_PATH_BYTES)) throw new Errno("ENAMETOOLONG");
    const tree = lookup.treeOf(path);
    stat = await tree.lstat(path);
    const hidden = stat !== undefined && lookup.isHidden(path, stat);
    if (!stat || hidden) {
      if (hidden) await lookup.onHidden(path);
      if (pending.length > 0) throw new Errno("ENOENT");
      return { path, stat: undefined, hidden, slash, dots };
    }
    if (isSymlink(stat.mode) && (pending.length > 0 || follow === "always" || follow === (slash ? "slash" : "bare"))) {
      if (++links > MAX_SYMLINKS) throw new Errno("ELOOP");
      const target = await tree.readlink(path);
      checkPath(target);
      slash ||= pending.length === 0 && target.endsWith("/");
      pending.push(...namesOf(target));
      path = target.startsWith("/") ? "/" : parentOf(path);
      stat = undefined;
    }
  }
  return { path, stat: stat ?? (await lookup.treeOf(path).lstat(path)), hidden: false, slash, dots };
}

/** The stat of what must be there. */
export function existing({ stat, slash }: Place): Stat {
  if (!stat) throw new Errno("ENOENT");
  if (slash && !isDirectory(stat.mode)) throw new Errno("ENOTDIR");
  return stat;
}
