// One mount's host folder or file, as the sandbox may read it: files, folders and links, each under its exact name.
// No descriptor is kept, and each lookup asks the host again, so its changes show at once. Paths are the sandbox's.

import { isUtf8 } from "node:buffer";
import { type Dirent, readdirSync, readlinkSync, readSync, realpathSync, type Stats, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { basename, dirname, sep } from "node:path";
import { Errno } from "../../../shim/protocol/errno.js";
import { type DirEntry, S_IFDIR, S_IFLNK, S_IFREG } from "../../../shim/protocol/files.js";
import { ConfigError, messageOf } from "../../errors.js";
import { childOf, nameOf, parentOf } from "../paths.js";
import { isDatabaseFile } from "./database-files.js";
import { asErrno, isSameFile, probe, withFile, withFolder } from "./host-access.js";
import { IS_WINDOWS, isAscii, isHostName, swapCase, TEMPORARY_NAME } from "./host-names.js";
import type { CheckedMount, MountMode } from "./options.js";

const MAX_REMEMBERED = 20_000;
/** A folder whose own size is above this is listed off the event loop. */
const LARGE_FOLDER_BYTES = 32_768;

/** Zero for FIFOs, sockets and devices. */
const typeOf = (entry: Dirent | Stats): number =>
  entry.isFile() ? S_IFREG : entry.isDirectory() ? S_IFDIR : entry.isSymbolicLink() ? S_IFLNK : 0;

/** Windows has no permission bits to speak of, and a link's mean nothing anywhere. */
export function modeOf(stats: Stats): number {
  const type = typeOf(stats);
  if (type === S_IFLNK) return type | 0o777;
  return type | (IS_WINDOWS ? (type === S_IFDIR ? 0o755 : 0o644) : stats.mode & 0o7777);
}

export class HostFolder {
  readonly target: string;
  readonly mode: MountMode;
  /** The paths that were real folders when last looked at, each with whether it is known to tell case apart. */
  readonly #folders = new Map<string, boolean>();
  /** The names in folders that may ignore case or Unicode form, and the folder's times when they were read. */
  readonly #names = new Map<string, { stamp: string; names: Set<string> }>();

  private constructor(
    { target, mode }: CheckedMount,
    /** With no symlink in it. */
    private readonly root: string,
    readonly isFile: boolean,
  ) {
    this.target = target;
    this.mode = mode;
  }

  static open(mount: CheckedMount): HostFolder {
    try {
      const root = realpathSync.native(mount.source);
      const stats = statSync(root);
      if (!stats.isFile() && !stats.isDirectory()) throw new Error("it is neither a file nor a folder");
      if (isDatabaseFile(root, stats)) throw new Error("it is a sandbox's storage");
      return new HostFolder(mount, root, stats.isFile());
    } catch (error) {
      throw new ConfigError(`Cannot mount ${mount.source} at ${mount.target}: ${messageOf(error)}`, { cause: error });
    }
  }

  /** The host's path. Every name in `path` must have passed `isHostName`. */
  locate(path: string): string {
    const below = path.slice(this.target.length + 1);
    if (below === "") return this.root;
    return `${this.root}${this.root.endsWith(sep) ? "" : sep}${IS_WINDOWS ? below.replaceAll("/", sep) : below}`;
  }

  forget(): void {
    this.#folders.clear();
    this.#names.clear();
  }

  /** What the host has under this name or one that it takes for the same, whether or not the sandbox may see it. */
  occupant(path: string): Stats | undefined {
    if (path !== this.target && !(isHostName(nameOf(path)) && this.#reaches(parentOf(path)))) return undefined;
    return probe(this.locate(path), path);
  }

  lstat(path: string): Stats | undefined {
    const found = this.occupant(path);
    const isShown = found && this.#isShown(path, typeOf(found), found) && this.#isSpelledSo(path);
    if (!isShown || !found.isDirectory()) this.#folders.delete(path);
    else if (!this.#folders.has(path)) {
      if (this.#folders.size >= MAX_REMEMBERED) this.forget();
      this.#folders.set(path, false);
    }
    return isShown ? found : undefined;
  }

  /** Every name in a folder, shown or not. */
  async entries(path: string): Promise<Dirent[]> {
    const options = { withFileTypes: true } as const;
    return withFolder(this.locate(path), (anchor) =>
      statSync(anchor).size > LARGE_FOLDER_BYTES ? readdir(anchor, options) : readdirSync(anchor, options),
    ).catch((error: unknown) => Promise.reject(asErrno(error, path)));
  }

  async list(path: string): Promise<DirEntry[]> {
    const entries = (await this.entries(path)).map((entry): DirEntry => [entry.name, typeOf(entry)]);
    return entries.filter(([name, type]) => {
      const child = childOf(path, name);
      // A name that is not UTF-8 comes back with a replacement character, and then names nothing.
      return isHostName(name) && this.#isShown(child, type) && (!name.includes("\ufffd") || this.occupant(child));
    });
  }

  async readlink(path: string): Promise<string> {
    const target = await this.inParent(path, (entry) => readlinkSync(entry, "buffer")).catch((error: unknown) =>
      Promise.reject(asErrno(error, path)),
    );
    if (!isUtf8(target)) throw new Errno("EILSEQ");
    return IS_WINDOWS ? target.toString().replaceAll(sep, "/") : target.toString();
  }

  /** Reads from the file that `known` describes, and fails if another has taken its place. */
  read(path: string, known: Stats, offset: number, length: number): Buffer {
    try {
      return withFile(this.locate(path), (fd, stats) => {
        if (!isSameFile(stats, known)) throw new Errno("ESTALE");
        const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(length, stats.size - offset)));
        let filled = 0;
        for (let count = 1; count > 0 && filled < buffer.length; filled += count)
          count = readSync(fd, buffer, filled, buffer.length - filled, offset + filled);
        return buffer.subarray(0, filled);
      });
    } catch (error) {
      throw asErrno(error, path);
    }
  }

  /** Lends `use` paths to an entry and to its folder that lead through no symlink. */
  inParent<T>(path: string, use: (entry: string, folder: string) => T | Promise<T>): Promise<T> {
    const file = this.locate(path);
    return withFolder(dirname(file), (anchor) => use(`${anchor}${sep}${basename(file)}`, anchor));
  }

  /** Whether the nearest folder at or above `path` that the host has takes `A` and `a` for one name. */
  foldsCase(path: string): boolean {
    for (let folder = this.locate(path); folder !== dirname(folder); folder = dirname(folder)) {
      const stats = probe(folder);
      if (!stats?.isDirectory()) continue;
      const name = readdirSync(folder).find((each) => swapCase(each) !== each);
      const found = name === undefined ? undefined : probe(`${folder}${sep}${name}`);
      if (name !== undefined && found) return isSameFile(found, probe(`${folder}${sep}${swapCase(name)}`));
    }
    return IS_WINDOWS;
  }

  #isShown(path: string, type: number, stats?: Stats): boolean {
    return type !== 0 && !isDatabaseFile(this.locate(path), stats) && !TEMPORARY_NAME.test(nameOf(path));
  }

  /** The VFS looks at each folder on its way down, so what is remembered here is moments old. */
  #reaches(folder: string): boolean {
    if (folder.length < this.target.length) return false;
    if (!this.#folders.has(folder)) return this.lstat(folder)?.isDirectory() ?? false;
    return folder === this.target || this.#reaches(parentOf(folder));
  }

  /** Whether the host's entry has this very name, so that `.ENV` does not get round a rule for `.env`. */
  #isSpelledSo(path: string): boolean {
    if (path === this.target) return true;
    const [folder, name] = [parentOf(path), nameOf(path)];
    // Listing a folder is slow, and needless for a plain name where case matters. Windows also has short names.
    if (isAscii(name) && !IS_WINDOWS) {
      if (this.#folders.get(folder)) return true;
      const other = swapCase(name);
      if (other !== name && !this.#names.has(folder) && !probe(this.locate(childOf(folder, other)))) {
        if (this.#folders.has(folder)) this.#folders.set(folder, true);
        return true;
      }
    }
    return this.#isListed(folder, name);
  }

  #isListed(folder: string, name: string): boolean {
    const stats = probe(this.locate(folder));
    const stamp = `${stats?.ino} ${stats?.mtimeMs} ${stats?.ctimeMs}`;
    const known = this.#names.get(folder);
    if (known?.stamp === stamp && known.names.has(name)) return true;
    try {
      const names = new Set(readdirSync(this.locate(folder)));
      this.#names.set(folder, { stamp, names });
      return names.has(name);
    } catch (error) {
      throw asErrno(error, folder);
    }
  }
}
