// Which tree each path belongs to, and lookups in them as one call may see them.

import { setImmediate } from "node:timers/promises";
import { Errno } from "../../shim/protocol/errno.js";
import { isDirectory, type Stat } from "../../shim/protocol/files.js";
import type { Guard } from "../policy/guard.js";
import type { FileOp } from "../policy/hook-rules.js";
import type { Call } from "../runtime/call.js";
import type { Handle } from "./handle.js";
import { childOf, DATA, isWithin, parentOf, TMP } from "./paths.js";
import { type Follow, type Place, resolve } from "./resolve.js";
import type { Tree } from "./tree.js";

export class Namespace {
  /** Every file that is open in the sandbox. */
  readonly handles = new Set<Handle>();

  constructor(
    private readonly trees: { data: Tree; tmp: Tree; system: Tree },
    readonly guard: Guard,
  ) {}

  readonly treeOf = (path: string): Tree => {
    if (isWithin(path, DATA)) return this.trees.data;
    return isWithin(path, TMP) ? this.trees.tmp : this.trees.system;
  };

  locate(call: Call, op: FileOp, path: string, follow: Follow): Promise<Place> {
    const { guard, treeOf } = this;
    return resolve(
      {
        treeOf,
        isKnownFolder: (folder) => treeOf(folder).knowsFolder?.(folder) === true && guard.isVisible(call, folder, true),
        isHidden: (found, { mode }) => guard.isHidden(call, found, mode),
        onHidden: (found) => guard.sawHidden(call, op, found),
      },
      path,
      follow,
    );
  }

  /** The tree in which to change `path`. */
  writable(path: string): Tree {
    const tree = this.treeOf(path);
    if (tree.isReadOnly(path)) throw new Errno("EROFS");
    return tree;
  }

  /**
   * The tree in which to make `place`, which was found empty. Asked at the last moment, since a hook may have put
   * something there or taken its folder away.
   */
  async vacant({ path, hidden }: Place): Promise<Tree> {
    if (hidden) throw new Errno("EACCES");
    const tree = this.treeOf(path);
    if (await tree.lstat(path)) throw new Errno("EEXIST");
    const folder = await tree.lstat(parentOf(path));
    if (!folder || !isDirectory(folder.mode)) throw new Errno("ENOENT");
    return tree;
  }

  /** All that lies below a folder, hidden or not, each folder before its contents. Gives up if `call` is stopped. */
  async descendants(folder: string, call?: Call): Promise<[path: string, stat: Stat][]> {
    const tree = this.treeOf(folder);
    const found: [string, Stat][] = [];
    const folders = [folder];
    for (const parent of folders) {
      for (const [name] of await tree.list(parent)) {
        if (found.length % 256 === 255) {
          await setImmediate();
          if (call?.stopped && call.source !== "sdk") throw call.stopped;
        }
        const path = childOf(parent, name);
        const stat = await tree.lstat(path);
        if (stat) found.push([path, stat]);
        if (stat && isDirectory(stat.mode)) folders.push(path);
      }
    }
    return found;
  }

  /** The open files at or below a path. */
  handlesAt(path: string): Handle[] {
    return this.handles.size === 0
      ? []
      : [...this.handles].filter((handle) => handle.named && isWithin(handle.path, path));
  }

  /** Puts held writes at or below a path to their hooks, before the path is changed in another way. */
  async settle(call: Call, path: string): Promise<void> {
    for (const handle of this.handlesAt(path)) if (handle.isWatched) await handle.settle(call);
  }

  /** Removes a name, with no checks. */
  async remove(call: Call, path: string, stat: Stat): Promise<void> {
    await this.treeOf(path).remove(path);
    call.changes.replaced(path, stat, undefined);
    for (const handle of this.handlesAt(path)) handle.named = false;
  }
}
