// The walk over a tree that every recursive command shares. It asks for a file's metadata only when that is wanted.

import type { Errno } from "../../../../protocol/errno.js";
import { type DirEntry, isDirectory, isSymlink, S_IFMT, type Stat } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import { refusal } from "../../shared/errors.js";
import { quoted } from "../../shared/quote.js";
import { isSameFile, probe, readdir, stat } from "./fs.js";
import { baseName, join } from "./paths.js";

/** Which symlinks are followed: none, the one that the walk starts from, or all. */
export type Follow = "never" | "root" | "always";

export class Entry {
  readonly depth: number;
  /** Set it to leave out what a folder holds. */
  pruned = false;
  /** True when a folder comes by for the second time, after what it holds. */
  leaving = false;

  constructor(
    private readonly io: Invocation,
    readonly path: string,
    readonly name: string,
    /** Its `S_IFMT` bits. */
    readonly type: number,
    readonly parent: Entry | undefined,
    private known: Stat | undefined,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  get isFolder(): boolean {
    return isDirectory(this.type);
  }

  /** Throws `Errno`. */
  get stat(): Stat {
    this.known ??= stat(this.io, this.path, false);
    return this.known;
  }
}

export interface Walker {
  follow: Follow;
  onError(path: string, error: Errno, step: "stat" | "list"): void;
  /** A followed symlink leads to a folder above it. It is left out. */
  onLoop?(path: string, ancestor: string): void;
}

function visit(
  io: Invocation,
  path: string,
  [name, type]: DirEntry,
  parent: Entry | undefined,
  walker: Walker,
): Entry | undefined {
  const follows = walker.follow === "always" || (walker.follow === "root" && !parent);
  if (parent && !(follows && (isSymlink(type) || isDirectory(type))))
    return new Entry(io, path, name, type, parent, undefined);
  try {
    const found = (follows && probe(io, path)) || stat(io, path, false);
    for (let above = parent; above && isDirectory(found.mode); above = above.parent) {
      if (!isSameFile(above.stat, found)) continue;
      walker.onLoop?.(path, above.path);
      return undefined;
    }
    return new Entry(io, path, name, found.mode & S_IFMT, parent, found);
  } catch (error) {
    walker.onError(path, refusal(error), "stat");
    return undefined;
  }
}

/** Yields each file once and each folder twice, before and after what it holds, in the order of their names. */
export function* walk(io: Invocation, root: string, walker: Walker): Generator<Entry> {
  const open: { folder: Entry; left: DirEntry[] }[] = [];
  let entry = visit(io, root, [baseName(root), 0], undefined, walker);
  for (;;) {
    if (entry) yield entry;
    if (entry?.isFolder && !entry.leaving) {
      let left: DirEntry[] = [];
      try {
        if (!entry.pruned) left = readdir(io, entry.path).reverse();
      } catch (error) {
        walker.onError(entry.path, refusal(error), "list");
      }
      open.push({ folder: entry, left });
    }
    const top = open.at(-1);
    if (!top) return;
    const next = top.left.pop();
    if (next) entry = visit(io, join(top.folder.path, next[0]), next, top.folder, walker);
    else {
      open.pop();
      entry = top.folder;
      entry.leaving = true;
    }
  }
}

/** A walker that reports errors in the words of the coreutils. */
export const reportingWalker = (io: Invocation, follow: Follow): Walker => ({
  follow,
  onError: (path, error, step) =>
    io.failOn(`cannot ${step === "stat" ? "access" : "read directory"} ${quoted(path)}`, error),
});
