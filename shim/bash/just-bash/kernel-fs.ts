// just-bash's filesystem interface, on the kernel.

import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { type ByteString, type FsStat, type IFileSystem, unsafeBytesFromLatin1 } from "just-bash";
import type { KernelClient } from "../../kernel-client.js";
import { Errno, strerror } from "../../protocol/errno.js";
import { isDirectory, isFile, isSymlink, O_CREAT, O_EXCL, O_WRONLY, type Stat } from "../../protocol/files.js";
import type { Invocation } from "../commands/command.js";
import { tryStat } from "../io/shell-kernel.js";

type Encoding = Parameters<IFileSystem["writeFile"]>[2];

const encodingOf = (options: Encoding | Parameters<IFileSystem["readFile"]>[1]): BufferEncoding =>
  (typeof options === "string" ? options : options?.encoding) ?? "utf8";

const kindsOf = (mode: number) => ({
  isFile: isFile(mode),
  isDirectory: isDirectory(mode),
  isSymbolicLink: isSymlink(mode),
});

const toFsStat = ({ mode, size, mtimeMs, dev, ino }: Stat): FsStat => ({
  ...kindsOf(mode),
  mode: mode & 0o7777,
  size,
  mtime: new Date(mtimeMs),
  dev,
  ino,
});

/** just-bash reads the cause of a failure from its message, which is in Node's style. */
function translated<T>(action: string, path: string, work: () => T): Promise<T> {
  try {
    return Promise.resolve(work());
  } catch (error) {
    if (!(error instanceof Errno)) return Promise.reject(error);
    const { code } = error;
    return Promise.reject(
      Object.assign(new Error(`${code}: ${strerror(code).toLowerCase()}, ${action} '${path}'`), { code }),
    );
  }
}

export class KernelFs implements IFileSystem {
  private readonly kernel: KernelClient;

  constructor(private readonly io: Invocation) {
    this.kernel = io.kernel;
  }

  readFileBuffer(path: string): Promise<Buffer> {
    return translated("open", path, () => this.io.read(path));
  }

  async readFile(path: string, options?: Parameters<IFileSystem["readFile"]>[1]): Promise<string> {
    return (await this.readFileBuffer(path)).toString(encodingOf(options));
  }

  async readFileBytes(path: string): Promise<ByteString> {
    return unsafeBytesFromLatin1(await this.readFile(path, "latin1"));
  }

  writeFile(path: string, content: string | Uint8Array, options?: Encoding): Promise<void> {
    return this.#write(path, content, options, false);
  }

  appendFile(path: string, content: string | Uint8Array, options?: Encoding): Promise<void> {
    return this.#write(path, content, options, true);
  }

  async exists(path: string): Promise<boolean> {
    return tryStat(this.kernel, path, true) !== undefined;
  }

  stat(path: string): Promise<FsStat> {
    return translated("stat", path, () => toFsStat(this.kernel.call("stat", [path, true])));
  }

  lstat(path: string): Promise<FsStat> {
    return translated("lstat", path, () => toFsStat(this.kernel.call("stat", [path, false])));
  }

  async mkdir(path: string, options?: { recursive?: boolean }): Promise<void> {
    if (options?.recursive) {
      if (isDirectory(tryStat(this.kernel, path, true)?.mode ?? 0)) return;
      await this.mkdir(posix.dirname(path), options);
    }
    await translated("mkdir", path, () => this.kernel.call("mkdir", [path, 0o777]));
  }

  async createExclusive(path: string, { mode, directory }: { mode: number; directory?: boolean }): Promise<void> {
    const { kernel } = this;
    await translated("open", path, () =>
      directory
        ? kernel.call("mkdir", [path, mode])
        : kernel.call("close", [kernel.call("open", [path, O_WRONLY | O_CREAT | O_EXCL, mode]).fd]),
    );
  }

  readdir(path: string): Promise<string[]> {
    return translated("scandir", path, () => this.kernel.call("readdir", [path]).map(([name]) => name));
  }

  readdirWithFileTypes(path: string) {
    return translated("scandir", path, () =>
      this.kernel.call("readdir", [path]).map(([name, type]) => ({ name, ...kindsOf(type) })),
    );
  }

  async rm(path: string, options?: { recursive?: boolean; force?: boolean }): Promise<void> {
    const stat = tryStat(this.kernel, path, false);
    if (!stat && options?.force) return;
    const isFolder = isDirectory(stat?.mode ?? 0);
    if (isFolder && options?.recursive)
      for (const name of await this.readdir(path)) await this.rm(`${path}/${name}`, options);
    await translated("rm", path, () => this.kernel.call(isFolder ? "rmdir" : "unlink", [path]));
  }

  async cp(from: string, to: string, options?: { recursive?: boolean }): Promise<void> {
    const stat = await (options?.recursive ? this.lstat(from) : this.stat(from));
    if (stat.isSymbolicLink) return this.symlink(await this.readlink(from), to);
    if (!stat.isDirectory || !options?.recursive) return this.writeFile(to, await this.readFileBuffer(from));
    const names = await this.readdir(from);
    await this.mkdir(to, options);
    for (const name of names) await this.cp(`${from}/${name}`, `${to}/${name}`, options);
  }

  async mv(from: string, to: string): Promise<void> {
    await translated("rename", from, () => this.kernel.call("rename", [from, to]));
  }

  resolvePath(base: string, path: string): string {
    return posix.resolve(base, path);
  }

  /** No command uses it. */
  getAllPaths(): string[] {
    return [];
  }

  async chmod(path: string, mode: number): Promise<void> {
    await translated("chmod", path, () => this.kernel.call("chmod", [path, mode]));
  }

  async symlink(target: string, path: string): Promise<void> {
    await translated("symlink", path, () => this.kernel.call("symlink", [target, path]));
  }

  async link(from: string, to: string): Promise<void> {
    await translated("link", to, () => this.kernel.call("link", [from, to]));
  }

  readlink(path: string): Promise<string> {
    return translated("readlink", path, () => this.kernel.call("readlink", [path]));
  }

  realpath(path: string): Promise<string> {
    return translated("realpath", path, () => this.kernel.call("realpath", [path]));
  }

  async utimes(path: string, atime: Date, mtime: Date): Promise<void> {
    await translated("utimes", path, () => this.kernel.call("utimes", [path, atime.getTime(), mtime.getTime(), true]));
  }

  #write(path: string, content: string | Uint8Array, options: Encoding, append: boolean): Promise<void> {
    const bytes = typeof content === "string" ? Buffer.from(content, encodingOf(options)) : content;
    return translated("open", path, () => this.io.write(path, bytes, append));
  }
}
