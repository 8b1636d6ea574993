// The SDK's file methods. Each is one transaction.

import { Errno } from "../../shim/protocol/errno.js";
import { isDirectory, isFile, isSymlink } from "../../shim/protocol/files.js";
import { fileError } from "../file-errors.js";
import { absolute } from "../fs/paths.js";
import { decodeText } from "../fs/text.js";
import { hasErrno, makeFolders, readWhole, removeTree, withParents, writeWhole } from "../fs/whole-files.js";
import type { Kernel } from "../kernel.js";
import type { Call } from "../runtime/call.js";
import { checkKeys, checkOptional, checkType, toBytes } from "../validate.js";

export interface FileStat {
  type: "file" | "directory" | "symlink" | "other";
  isFile: boolean;
  isDirectory: boolean;
  isSymbolicLink: boolean;
  size: number;
  /** The type bits and the permission bits, as in `node:fs`. */
  mode: number;
  ino: number;
  nlink: number;
  uid: number;
  gid: number;
  atimeMs: number;
  mtimeMs: number;
  ctimeMs: number;
}

/** Relative paths start from the sandbox's `cwd`. */
export class Files {
  readonly #kernel: Kernel;
  readonly #restricted: boolean;

  /** @internal */
  constructor(kernel: Kernel, restricted: boolean) {
    this.#kernel = kernel;
    this.#restricted = restricted;
  }

  /** Honours a byte-order mark, and refuses text that is not valid. */
  async readFile(path: string, settings: { encoding?: string | undefined } | string = {}): Promise<string> {
    const options = typeof settings === "string" ? { encoding: settings } : settings;
    checkKeys("readFile options", options, ["encoding"]);
    checkOptional("encoding", options.encoding, "string");
    return decodeText(path, await this.readFileBytes(path), options.encoding);
  }

  readFileBytes(path: string): Promise<Uint8Array> {
    return this.#run("read", path, true, (call, full) => readWhole(this.#kernel.vfs, call, full));
  }

  /** Makes the folders above it. */
  async writeFile(path: string, content: string | Uint8Array): Promise<void> {
    const { vfs } = this.#kernel;
    const bytes = toBytes("content", content);
    await this.#run("write", path, false, (call, full) =>
      withParents(vfs, call, full, () => writeWhole(vfs, call, full, bytes)),
    );
  }

  /** The names in a folder, sorted. */
  listFiles(path = "."): Promise<string[]> {
    return this.#run("list", path, true, async (call, full) =>
      (await this.#kernel.vfs.readdir(call, full)).map(([name]) => name),
    );
  }

  exists(path: string): Promise<boolean> {
    return this.#run("look for", path, true, (call, full) =>
      this.#kernel.vfs.stat(call, full, true).then(
        () => true,
        (error: unknown) =>
          hasErrno(error, "ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG") ? false : Promise.reject(error),
      ),
    );
  }

  /** Follows a symlink unless told not to. */
  async stat(path: string, options: { followSymlinks?: boolean } = {}): Promise<FileStat> {
    checkKeys("stat options", options, ["followSymlinks"]);
    const { dev: _, ...stat } = await this.#run("stat", path, true, (call, full) =>
      this.#kernel.vfs.stat(call, full, options.followSymlinks ?? true),
    );
    const kinds = {
      isFile: isFile(stat.mode),
      isDirectory: isDirectory(stat.mode),
      isSymbolicLink: isSymlink(stat.mode),
    };
    const type = kinds.isFile ? "file" : kinds.isDirectory ? "directory" : kinds.isSymbolicLink ? "symlink" : "other";
    return { type, ...kinds, ...stat };
  }

  /** Makes the folders above it too, and accepts a folder that is there, unless `recursive` is false. */
  async mkdir(path: string, options: { recursive?: boolean } = {}): Promise<void> {
    checkKeys("mkdir options", options, ["recursive"]);
    const { vfs } = this.#kernel;
    await this.#run("make", path, false, (call, full) =>
      options.recursive === false ? vfs.mkdir(call, full) : makeFolders(vfs, call, full),
    );
  }

  /** Replaces a file, or an empty folder, at `to`. */
  async rename(from: string, to: string): Promise<void> {
    checkType("path", to, "string");
    const target = absolute(this.#kernel.config.cwd, to);
    await this.#run(`rename to ${target} from`, from, false, (call, full) =>
      this.#kernel.vfs.rename(call, full, target),
    );
  }

  /** Deletes a file, a link or an empty folder; with `recursive`, a folder and its contents. */
  async deleteFile(path: string, options: { recursive?: boolean } = {}): Promise<void> {
    checkKeys("deleteFile options", options, ["recursive"]);
    const { vfs } = this.#kernel;
    await this.#run("delete", path, false, (call, full) =>
      options.recursive
        ? removeTree(vfs, call, full)
        : vfs
            .unlink(call, full)
            .catch((error: unknown) => (hasErrno(error, "EISDIR") ? vfs.rmdir(call, full) : Promise.reject(error))),
    );
  }

  async #run<T>(
    action: string,
    path: string,
    readOnly: boolean,
    work: (call: Call, path: string) => Promise<T>,
  ): Promise<T> {
    checkType("path", path, "string");
    const { scheduler, config, limits } = this.#kernel;
    const full = absolute(config.cwd, path);
    return scheduler.transact({ restricted: this.#restricted, readOnly }, (call) =>
      work(call, full).catch((error: unknown) => {
        throw error instanceof Errno ? fileError(action, full, error, limits) : error;
      }),
    );
  }
}
