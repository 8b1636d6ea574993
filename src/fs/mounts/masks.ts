// Masks: paths that exist, hold nothing and cannot be changed, whatever the layers below them have.

import { Errno } from "../../../shim/protocol/errno.js";
import { type DirEntry, isDirectory, S_IFMT, S_IFREG, type Stat } from "../../../shim/protocol/files.js";
import { NO_BYTES } from "../../../shim/protocol/frame.js";
import type { Pattern } from "../../policy/pattern.js";
import { childOf, DATA, isWithin } from "../paths.js";
import { resolve } from "../resolve.js";
import type { OpenFile, Tree } from "../tree.js";
import type { Layout } from "./layout.js";
import { impliedFolder, type Overlay } from "./overlay.js";

async function refuse(): Promise<never> {
  throw new Errno("EROFS");
}

/** Where a path leads by the host's symlinks alone. Stored links have no say, since they could lead a mask astray. */
async function hostDestination(layout: Layout, path: string): Promise<string> {
  const hostTree: Pick<Tree, "lstat" | "readlink"> = {
    async lstat(at) {
      const found = layout.isPinned(at) ? undefined : layout.hostOf(at)?.lstat(at);
      return found?.isSymbolicLink() ? { ...impliedFolder(at), mode: found.mode } : impliedFolder(at);
    },
    readlink: async (at) => layout.hostOf(at)?.readlink(at) ?? "",
  };
  const lookup = { treeOf: () => hostTree as Tree, isHidden: () => false, onHidden: async () => {} };
  const place = await resolve(lookup, path, "always").catch(() => undefined);
  return place && isWithin(place.path, DATA) ? place.path : path;
}

export async function addMasks(layout: Layout, masks: readonly Pattern[]): Promise<void> {
  for (const mask of masks) {
    if (mask.isGlob) layout.maskMatches(mask);
    else layout.maskPath(await hostDestination(layout, mask.base));
  }
}

export function withMasks(overlay: Overlay, layout: Layout): Tree {
  async function lstat(path: string): Promise<Stat | undefined> {
    const mask = layout.maskOver(path);
    if (mask !== undefined && mask !== path) return undefined;
    const stat = await overlay.lstat(path);
    if (mask === undefined) return stat;
    if (!stat) return layout.isPinned(path) ? impliedFolder(path) : undefined;
    // A link that a pattern matches becomes a file, so that it leads nowhere.
    return isDirectory(stat.mode) ? stat : { ...stat, mode: S_IFREG | (stat.mode & 0o755), size: 0, nlink: 1 };
  }

  async function list(path: string): Promise<DirEntry[]> {
    if (layout.maskOver(path) !== undefined) return [];
    const entries = new Map(await overlay.list(path));
    for (const name of new Set([...entries.keys(), ...layout.pinnedIn(path)])) {
      const child = childOf(path, name);
      const stat = layout.maskOver(child) === undefined ? undefined : await lstat(child);
      if (stat) entries.set(name, stat.mode & S_IFMT);
    }
    return [...entries];
  }

  async function open(path: string, forWriting: boolean): Promise<OpenFile> {
    if (layout.maskOver(path) === undefined) return overlay.open(path, forWriting);
    const stat = await lstat(path);
    if (!stat) throw new Errno("ENOENT");
    const changes = { write: refuse, truncate: refuse, setAttributes: refuse };
    return { ...changes, stat: async () => stat, read: async () => NO_BYTES, close: async () => {} };
  }

  // The VFS asks `isReadOnly` before each change, so the rest never meet a masked path.
  return {
    lstat,
    list,
    open,
    readlink: (path) => overlay.readlink(path),
    isReadOnly: (path) => overlay.isReadOnly(path),
    create: (path, mode, target) => overlay.create(path, mode, target),
    link: (existing, path) => overlay.link(existing, path),
    remove: (path) => overlay.remove(path),
    rename: (from, to) => overlay.rename(from, to),
    setAttributes: (path, attributes) => overlay.setAttributes(path, attributes),
  };
}
