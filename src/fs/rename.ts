// rename(2). It copies between /tmp and /data, which on Linux are usually one disk, and where hooks must see the bytes.

import { Errno } from "../../shim/protocol/errno.js";
import {
  CHUNK_BYTES,
  isDirectory,
  isFile,
  isSymlink,
  O_CREAT,
  O_EXCL,
  O_RDONLY,
  O_WRONLY,
  type Stat,
} from "../../shim/protocol/files.js";
import { eventFor, type Operation } from "../policy/guard.js";
import type { FileOp } from "../policy/hook-rules.js";
import type { Call } from "../runtime/call.js";
import type { Namespace } from "./namespace.js";
import { open } from "./open.js";
import { childOf, DATA, isWithin, parentOf, TMP } from "./paths.js";
import { checkPath, existing } from "./resolve.js";

type Entry = [path: string, stat: Stat];

export async function rename(names: Namespace, call: Call, oldPath: string, newPath: string): Promise<void> {
  const source = await names.locate(call, "rename", oldPath, "never");
  const target = await names.locate(call, "rename", newPath, "never");
  const [from, to] = [source.path, target.path];
  if (source.dots || target.dots || [from, to].some((path) => path === DATA || path === TMP)) throw new Errno("EBUSY");
  const stat = existing(source);
  const isFolder = isDirectory(stat.mode);
  if (target.slash && !isFolder) throw new Errno("ENOTDIR");
  if (from !== to && isWithin(to, from)) throw new Errno("EINVAL");
  if (from !== to && isWithin(from, to)) throw new Errno("ENOTEMPTY");
  const [fromTree, toTree] = [names.writable(from), names.writable(to)];
  const replaced = target.stat;
  if (replaced?.ino === stat.ino && replaced.dev === stat.dev) return;
  if (replaced && isDirectory(replaced.mode) !== isFolder) throw new Errno(isFolder ? "ENOTDIR" : "EISDIR");

  await names.settle(call, from);
  await names.settle(call, to);
  const moved: Entry[] = [[from, stat], ...(isFolder ? await names.descendants(from, call) : [])];
  const renamed = (path: string): string => to + path.slice(from.length);
  for (const [path] of moved) checkPath(renamed(path));
  const also = moved.slice(1).flatMap(([path, each]): Entry[] => [
    [path, each],
    [renamed(path), each],
  ]);

  await names.guard.pass(call, { op: "rename", path: from, newPath: to, subject: stat, also }, async () => {
    if (target.hidden || isBlocked(names, call, moved, renamed, replaced !== undefined)) throw new Errno("EACCES");
    if (replaced && isFolder && (await toTree.list(to)).length > 0) throw new Errno("ENOTEMPTY");
    if (replaced) await allowReplacing(names, call, { op: "delete", path: to, subject: replaced });
    else await names.vacant(target);
    const [displaced, following] = [names.handlesAt(to), names.handlesAt(from)];
    const copies = fromTree !== toTree || entersHooks(names, call, moved, renamed);
    if (copies) await moveByCopy(names, call, moved, to);
    else await fromTree.rename(from, to);

    for (const handle of displaced) handle.named = false;
    if (replaced) call.changes.replaced(to, replaced, undefined);
    for (const [path, each] of moved) {
      call.changes.replaced(path, each, undefined);
      call.changes.replaced(renamed(path), undefined, copies ? await toTree.lstat(renamed(path)) : each);
    }
    for (const handle of following) {
      handle.path = renamed(handle.path);
      if (!copies) continue;
      await handle.file.close();
      handle.file = await toTree.open(handle.path, true);
      handle.identity = await handle.file.stat();
    }
  });
}

/** A file that may not be written or made at a path may not be moved there either, nor one that may not be read moved away. */
function isBlocked(
  { guard: { hooks } }: Namespace,
  call: Call,
  moved: Entry[],
  renamed: (path: string) => string,
  replaces: boolean,
): boolean {
  if (!hooks.watches(call)) return false;
  const from = moved.filter(([, { mode }]) => !isDirectory(mode)).map(([path]) => path);
  const to = from.map(renamed);
  const blocks = (op: FileOp, paths: string[]): boolean => hooks.matching(call, op, paths).some(({ action }) => action);
  return blocks("read", from) || blocks("write", to) || (!replaces && blocks("create", to));
}

/** Whether a file comes under a hook that decides on writes and has not seen its bytes, as when it is saved by renaming. */
function entersHooks(
  { guard: { hooks } }: Namespace,
  call: Call,
  moved: Entry[],
  renamed: (path: string) => string,
): boolean {
  const deciding = (path: string) => hooks.matching(call, "write", [path]).filter(({ phase }) => phase === "before");
  const enters = ([path, { mode }]: Entry): boolean =>
    isFile(mode) && deciding(renamed(path)).some((rule) => !deciding(path).includes(rule));
  return hooks.watches(call) && moved.some(enters);
}

/** A rename over a file deletes that file, so whatever would block the deletion blocks the rename. */
async function allowReplacing({ guard }: Namespace, call: Call, deletion: Operation): Promise<void> {
  await guard.hooks.allow(call, guard.hooks.matching(call, "delete", [deletion.path]), eventFor(call, deletion));
}

async function moveByCopy(names: Namespace, call: Call, moved: Entry[], to: string): Promise<void> {
  const [[from]] = moved as [Entry];
  const [fromTree, toTree] = [names.treeOf(from), names.treeOf(to)];
  // What is replaced steps aside first, so that it can come back if the copy fails.
  const replaced = await toTree.lstat(to);
  const aside = replaced && childOf(parentOf(to), `.cofferdam-${crypto.randomUUID()}`);
  if (aside) await toTree.rename(to, aside);
  if (replaced) call.changes.replaced(to, replaced, undefined);
  try {
    for (const [path, stat] of moved) await copyEntry(names, call, path, stat, to + path.slice(from.length));
  } catch (error) {
    const copy = await toTree.lstat(to);
    const made: Entry[] = copy ? [[to, copy], ...(isDirectory(copy.mode) ? await names.descendants(to) : [])] : [];
    for (const [path, stat] of made.reverse()) {
      await toTree.remove(path);
      call.changes.replaced(path, stat, undefined);
    }
    if (aside) await toTree.rename(aside, to);
    call.changes.replaced(to, undefined, replaced);
    throw error;
  }
  if (aside) await toTree.remove(aside);
  for (const [path] of moved.toReversed()) await fromTree.remove(path);
}

async function copyEntry(names: Namespace, call: Call, from: string, stat: Stat, to: string): Promise<void> {
  const tree = names.treeOf(to);
  if (!isFile(stat.mode))
    await tree.create(to, stat.mode, isSymlink(stat.mode) ? await names.treeOf(from).readlink(from) : undefined);
  else {
    // Through `open`, so that hooks see the bytes.
    const source = await open(names, call, from, O_RDONLY);
    try {
      const copy = await open(names, call, to, O_WRONLY | O_CREAT | O_EXCL);
      try {
        for (let offset = 0; offset < stat.size; offset += CHUNK_BYTES)
          await copy.write(call, offset, await source.read(call, offset, CHUNK_BYTES));
      } finally {
        await copy.close(call);
      }
    } finally {
      await source.close(call);
    }
  }
  await tree.setAttributes(to, { mode: stat.mode, atimeMs: stat.atimeMs, mtimeMs: stat.mtimeMs });
}
