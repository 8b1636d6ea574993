// The `files` option: text, bytes, and host files and folders, copied in once.

import { constants } from "node:fs";
import { lstat, open, readdir, readlink, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { Errno } from "../../shim/protocol/errno.js";
import { CHUNK_BYTES } from "../../shim/protocol/files.js";
import { ConfigError, messageOf, SandboxError } from "../errors.js";
import type { Call } from "../runtime/call.js";
import { hostPath } from "../store/open.js";
import { checkObject, invalid, show, toBytes } from "../validate.js";
import { isDatabaseFile } from "./mounts/database-files.js";
import type { Vfs } from "./vfs.js";
import { closing, hasErrno, makeFolders, withParents, writeFlags, writeWhole } from "./whole-files.js";

export type FileSource = string | Uint8Array | URL;

export function checkFiles(files: Record<string, FileSource>): void {
  checkObject("files", files);
  for (const [path, source] of Object.entries(files)) {
    if (source instanceof URL) hostPath(`files[${show(path)}]`, source);
    else if (typeof source !== "string" && !(source instanceof Uint8Array)) {
      throw invalid(`files[${show(path)}]`, "a string, a Uint8Array or a file: URL", source);
    }
  }
}

async function copyFile(vfs: Vfs, call: Call, from: string, to: string): Promise<void> {
  const source = await open(from, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const { mode, size, atimeMs, mtimeMs } = await source.stat();
    const handle = await vfs.open(call, to, writeFlags(false));
    await closing(call, handle, async () => {
      const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, size + 4096));
      for (let offset = 0; ; ) {
        const { bytesRead } = await source.read(buffer);
        if (bytesRead === 0) break;
        offset = await handle.write(call, offset, buffer.subarray(0, bytesRead));
      }
      await handle.setAttributes(call, { mode, atimeMs, mtimeMs });
    });
  } finally {
    await source.close();
  }
}

/** Symlinks inside a folder are copied as links, and never followed on the host. FIFOs, sockets, devices and open storage files are left out. */
async function copyFolder(vfs: Vfs, call: Call, from: string, to: string): Promise<void> {
  await makeFolders(vfs, call, to);
  for (const name of await readdir(from)) {
    const [source, target] = [join(from, name), `${to}/${name}`];
    const found = await lstat(source);
    if (found.isDirectory()) await copyFolder(vfs, call, source, target);
    else if (found.isFile() && !isDatabaseFile(source, found)) await copyFile(vfs, call, source, target);
    else if (found.isSymbolicLink()) {
      await vfs.unlink(call, target).catch((error: unknown) => hasErrno(error, "ENOENT") || Promise.reject(error));
      await vfs.symlink(call, await readlink(source), target);
    }
  }
}

export async function seed(vfs: Vfs, call: Call, path: string, source: FileSource): Promise<void> {
  if (!(source instanceof URL))
    return withParents(vfs, call, path, () => writeWhole(vfs, call, path, toBytes("files", source)));
  const from = hostPath("files", source);
  try {
    const real = await realpath(from);
    const found = await stat(real);
    if (isDatabaseFile(real, found)) throw new Error("it is a sandbox's open storage. Export a snapshot instead");
    if (found.isDirectory()) await copyFolder(vfs, call, real, path);
    else if (found.isFile()) await withParents(vfs, call, path, () => copyFile(vfs, call, from, path));
    else throw new Error("it is neither a file nor a folder");
  } catch (error) {
    if (error instanceof Errno || error instanceof SandboxError) throw error;
    throw new ConfigError(`Cannot load files[${show(path)}] from ${from}: ${messageOf(error)}`, { cause: error });
  }
}
