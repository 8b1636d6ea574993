// open(2).

import { Errno } from "../../shim/protocol/errno.js";
import {
  isDirectory,
  isFile,
  isSymlink,
  O_ACCMODE,
  O_CREAT,
  O_DIRECTORY,
  O_EXCL,
  O_NOFOLLOW,
  O_RDONLY,
  O_TRUNC,
  O_WRONLY,
  S_IFCHR,
  S_IFMT,
  S_IFREG,
  type Stat,
} from "../../shim/protocol/files.js";
import { eventFor, type Operation } from "../policy/guard.js";
import type { CompiledHook } from "../policy/hook-rules.js";
import type { Call } from "../runtime/call.js";
import { type Creation, Handle } from "./handle.js";
import type { Namespace } from "./namespace.js";
import { existing, type Place } from "./resolve.js";
import type { OpenFile } from "./tree.js";

export const UMASK = 0o022;

async function permitWriting(names: Namespace, call: Call, operation: Operation): Promise<CompiledHook[]> {
  names.writable(operation.path);
  const hooks = await names.guard.permit(call, operation);
  // The other before-hooks are asked once the bytes are known.
  if (hooks.some(({ action }) => action)) throw new Errno("EACCES");
  return hooks;
}

async function create(
  names: Namespace,
  call: Call,
  place: Place,
  mode: number,
): Promise<{ stat: Stat; writeHooks: CompiledHook[]; creation: Creation | undefined }> {
  const { path } = place;
  const { guard } = names;
  const operation: Operation = { op: "create", path, subject: { mode } };
  names.writable(path);
  const hooks = await guard.permit(call, operation);
  const writeHooks = await permitWriting(names, call, { ...operation, op: "write" });
  if (hooks.length > 0) await guard.hooks.allow(call, hooks, eventFor(call, operation));
  const tree = await names.vacant(place);
  await tree.create(path, mode);
  const stat = (await tree.lstat(path)) as Stat;
  call.changes.replaced(path, undefined, stat);
  if (hooks.length + writeHooks.length === 0) return { stat, writeHooks, creation: undefined };
  const creation: Creation = {
    announce: (current) => guard.hooks.notify(current, hooks, eventFor(current, operation)),
    undo: (current) => names.remove(current, path, stat),
  };
  return { stat, writeHooks, creation };
}

/** A reader of a file whose writes are held sees them, as it would if they were not. */
function withHeldWrites(names: Namespace, path: string, file: OpenFile): OpenFile {
  const holder = (): OpenFile => names.handlesAt(path).find((handle) => handle.isHolding)?.file ?? file;
  if (holder() === file) return file;
  return { ...file, stat: () => holder().stat(), read: (offset, length) => holder().read(offset, length) };
}

export async function open(
  names: Namespace,
  call: Call,
  written: string,
  flags: number,
  mode = 0o666,
): Promise<Handle> {
  const creates = (flags & O_CREAT) !== 0;
  const exclusive = creates && (flags & O_EXCL) !== 0;
  const reads = (flags & O_ACCMODE) !== O_WRONLY;
  const writes = (flags & O_ACCMODE) !== O_RDONLY;
  const follows = !exclusive && (flags & O_NOFOLLOW) === 0;
  const follow = creates ? (follows ? "bare" : "never") : follows ? "always" : "slash";
  const place = await names.locate(call, writes ? "write" : "read", written, follow);
  const { path } = place;
  if (creates && place.slash && !place.dots) throw new Errno("EISDIR");

  let stat: Stat;
  let writeHooks: CompiledHook[] = [];
  let creation: Creation | undefined;
  const isNew = creates && !place.stat;
  if (isNew) ({ stat, writeHooks, creation } = await create(names, call, place, S_IFREG | (mode & 0o7777 & ~UMASK)));
  else {
    stat = existing(place);
    if (exclusive) throw new Errno("EEXIST");
    if (isDirectory(stat.mode) ? writes || creates : flags & O_DIRECTORY)
      throw new Errno(isDirectory(stat.mode) ? "EISDIR" : "ENOTDIR");
    if (isSymlink(stat.mode)) throw new Errno("ELOOP");
    if (writes && (stat.mode & S_IFMT) !== S_IFCHR) {
      writeHooks = await permitWriting(names, call, { op: "write", path, subject: stat });
      if (writeHooks.length > 0)
        for (const other of names.handlesAt(path)) if (other.isHolding) await other.settle(call);
    }
    // A folder is opened only to be listed, which is checked then.
    if (reads && !isDirectory(stat.mode))
      await names.guard.pass(call, { op: "read", path, subject: stat }, async () => {});
  }

  const file = await names.treeOf(path).open(path, writes);
  const handle = new Handle(
    names.guard,
    path,
    writes ? file : withHeldWrites(names, path, file),
    stat,
    flags,
    writeHooks,
    names.handles,
  );
  handle.creation = creation;
  names.handles.add(handle);
  try {
    // For hooks, making an empty file is a write too.
    if (writes && isFile(stat.mode) && (isNew ? writeHooks.length > 0 : flags & O_TRUNC))
      await handle.truncate(call, 0);
  } catch (error) {
    await handle.close(call);
    throw error;
  }
  return handle;
}
