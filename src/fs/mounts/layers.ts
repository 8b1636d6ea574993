// The two layers under a path, the volume above and a host folder below, and the moves of a file between them.

import { createHash } from "node:crypto";
import type { Stats } from "node:fs";
import { Errno } from "../../../shim/protocol/errno.js";
import { isDirectory, isFile, isSymlink, S_IFDIR, type Stat } from "../../../shim/protocol/files.js";
import type { Disk } from "../disk.js";
import { DATA, parentOf } from "../paths.js";
import type { Volume } from "../volume.js";
import { breathe } from "./host-access.js";
import { type HostFolder, modeOf } from "./host-folder.js";
import type { Layout } from "./layout.js";
import { Ledger, type Origin } from "./ledger.js";
import { bytesOf, hashOf, hostVersion, type Version } from "./version.js";

/** A larger file that is deleted or emptied is known by its size and time, rather than read to the end for a hash. */
const MAX_HASHED_BYTES = 16 << 20;

export interface Layered {
  path: string;
  host: HostFolder | undefined;
  /** Unset under an `ro` mount. */
  upperPath: string | undefined;
  upper: Stat | undefined;
  /** Unset if it was deleted, or if a file or link above covers it. */
  lower: Stats | undefined;
}

const shownLower = ({ upper, lower }: Layered): Stats | undefined =>
  !upper || lower?.isDirectory() ? lower : undefined;

export class Layers {
  readonly volume: Volume;
  /** Why the running call has been stopped, if it has. */
  interruption: () => Error | undefined = () => undefined;
  #ledger: Promise<Ledger> | undefined;
  /** The copy that is being made, which must not be seen until it is whole. */
  #unfinished: string | undefined;

  constructor(
    readonly layout: Layout,
    readonly disk: Disk,
  ) {
    this.volume = disk.data;
    disk.onForget.add(() => {
      this.#ledger = undefined;
    });
  }

  ledger(): Promise<Ledger> {
    this.#ledger ??= Ledger.load(this.disk.records).catch((error: unknown) => {
      this.#ledger = undefined;
      throw error;
    });
    return this.#ledger;
  }

  /** Between the steps of long work, where it can be left with nothing changed that the sandbox sees. */
  async stopIfInterrupted(): Promise<void> {
    await breathe();
    const error = this.interruption();
    if (error) throw error;
  }

  async look(path: string): Promise<Layered> {
    const host = this.layout.hostOf(path);
    const upperPath = this.layout.upperPath(path, host);
    const upper = await this.upperAt(path, upperPath);
    const isCovered = !host || (upper ? !isDirectory(upper.mode) : false) || (await this.#isDeleted(path, host));
    return { path, host, upperPath, upper, lower: isCovered ? undefined : host.lstat(path) };
  }

  /** What is stored cannot turn a mount point, or a folder above one, into something else. */
  async upperAt(path: string, upperPath: string | undefined): Promise<Stat | undefined> {
    if (upperPath === undefined || upperPath === this.#unfinished || path === this.layout.staging) return undefined;
    const upper = await this.volume.lstat(upperPath);
    const type = upper && this.pinnedType(path);
    if (!upper || !type) return upper;
    return (type === "folder" ? isDirectory(upper.mode) : isFile(upper.mode)) ? upper : undefined;
  }

  pinnedType(path: string): "folder" | "file" | undefined {
    if (!this.layout.isPinned(path)) return undefined;
    const host = this.layout.hostOf(path);
    if (host?.target === path) return host.isFile ? "file" : "folder";
    return this.layout.pinnedIn(path).length > 0 ? "folder" : undefined;
  }

  /** The path in the volume at which `path` is changed. */
  writablePath(path: string): string {
    const upperPath = this.layout.upperPath(path);
    if (upperPath === undefined) throw new Errno("EROFS");
    return upperPath;
  }

  /** Makes sure that the volume has `path`, with no more than the first `keptBytes` of a host file. */
  async copyUp(path: string, keptBytes = Infinity): Promise<string> {
    const { host, upper, lower } = await this.look(path);
    const upperPath = this.writablePath(path);
    const ledger = await this.ledger();
    if (upper && (!lower?.isDirectory() || ledger.origin(upperPath))) return upperPath;
    if (!host || !lower || (this.pinnedType(path) === "folder" && !lower.isDirectory())) {
      if (this.pinnedType(path) !== "folder") throw new Errno("ENOENT");
      await this.#makeRoomFor(path);
      await this.#makeFolders(upperPath);
      return upperPath;
    }
    const version = hostVersion(host, path, lower);
    let hash: string | undefined;
    if (!upper) {
      await this.#makeRoomFor(path);
      hash = await this.#keepingTimes(parentOf(upperPath), () => this.#copy(version, upperPath, keptBytes));
    }
    const { mode, size, mtimeMs } = version;
    await this.volume.setAttributes(upperPath, { mode, mtimeMs, atimeMs: lower.atimeMs });
    // An earlier origin stays: it is the version that the sandbox's changes to this path started from.
    const origin = ledger.origin(upperPath) ?? { mode, size, mtimeMs, hash };
    ledger.setOrigin(upperPath, { ...origin, copy: (await this.volume.lstat(upperPath))?.ino });
    return upperPath;
  }

  /** Readies the volume for a new entry at `path`, and returns where it goes. */
  async prepare(path: string): Promise<string> {
    const upperPath = this.writablePath(path);
    await this.#makeRoomFor(path);
    return upperPath;
  }

  /** Notes the host's version of a path that is about to be deleted or replaced. */
  async noteOrigin(found: Layered): Promise<void> {
    const { path, host, upperPath } = found;
    const lower = shownLower(found);
    const ledger = await this.ledger();
    if (host?.mode !== "overlay" || !lower || upperPath === undefined || ledger.origin(upperPath)) return;
    const origin: Origin = { mode: modeOf(lower), size: lower.size, mtimeMs: lower.mtimeMs };
    ledger.setOrigin(upperPath, { ...origin, hash: await hashIfCheap(hostVersion(host, path, lower)) });
  }

  /** Hides the host's entry at a path whose upper entry has gone. */
  async whiteOut(found: Layered): Promise<void> {
    const { path, host, upperPath } = found;
    if (!host || upperPath === undefined) return;
    const ledger = await this.ledger();
    // A host file that turned up under a file which the sandbox made was never seen, and is not the sandbox's to delete.
    const wasSeen = shownLower(found) ?? ledger.origin(upperPath) ?? host.mode === "rw";
    if (wasSeen && host.lstat(path)) ledger.setWhiteout(upperPath, true);
  }

  /** Drops what the sandbox has at `path`, so that the host's shows again. A folder that is still needed stays. */
  async drop(path: string): Promise<void> {
    const upperPath = this.writablePath(path);
    const upper = await this.volume.lstat(upperPath);
    (await this.ledger()).erase(upperPath);
    if (!upper || upperPath === DATA) return;
    if (!isDirectory(upper.mode) || (await this.volume.list(upperPath)).length === 0)
      await this.volume.remove(upperPath);
  }

  async #isDeleted(path: string, host: HostFolder): Promise<boolean> {
    const ledger = await this.ledger();
    if (!ledger.hasWhiteouts || host.mode === "ro") return false;
    for (let at = path; !this.layout.isPinned(at); at = parentOf(at)) {
      if (ledger.isWhiteout(this.layout.upperPath(at, host) as string)) return true;
    }
    return false;
  }

  async #makeRoomFor(path: string): Promise<void> {
    if (path === DATA || this.layout.hostOf(path)?.target === path)
      await this.#makeFolders(parentOf(this.writablePath(path)));
    else await this.copyUp(parentOf(path));
  }

  /** Makes folders that only hold the place of a mount point. */
  async #makeFolders(upperPath: string): Promise<void> {
    if (upperPath.length <= DATA.length) return;
    const found = await this.volume.lstat(upperPath);
    if (found && !isDirectory(found.mode)) throw new Errno("ENOTDIR");
    if (found) return;
    await this.#makeFolders(parentOf(upperPath));
    await this.#keepingTimes(parentOf(upperPath), () => this.volume.create(upperPath, S_IFDIR | 0o755));
  }

  /** A copy-up adds no name that the sandbox can see, so its folder must not look changed. */
  async #keepingTimes<T>(folder: string, work: () => Promise<T>): Promise<T> {
    const before = await this.volume.lstat(folder);
    const result = await work();
    await this.volume.setAttributes(folder, { mtimeMs: before?.mtimeMs });
    return result;
  }

  /** Returns the hash of the whole original, where it is known. */
  async #copy(version: Version, upperPath: string, keptBytes: number): Promise<string | undefined> {
    const { volume } = this;
    const { mode, size } = version;
    await breathe();
    if (await volume.lstat(upperPath)) throw new Errno("EEXIST");
    if (!isFile(mode)) {
      await volume.create(upperPath, mode, isSymlink(mode) ? (await bytesOf(version)).toString() : undefined);
      return hashIfCheap(version);
    }
    this.checkRoom(Math.min(size, keptBytes), 1);
    this.#unfinished = upperPath;
    try {
      await volume.create(upperPath, mode);
      const hash = keptBytes > 0 ? await this.#fill(version, upperPath, keptBytes) : undefined;
      return hash ?? (await hashIfCheap(version));
    } catch (error) {
      if (await volume.lstat(upperPath)) await volume.remove(upperPath);
      throw error;
    } finally {
      this.#unfinished = undefined;
    }
  }

  async #fill(version: Version, upperPath: string, keptBytes: number): Promise<string | undefined> {
    const hash = createHash("sha256");
    const file = await this.volume.open(upperPath);
    try {
      let offset = 0;
      for await (const chunk of version.chunks()) {
        if (offset > 0) await this.stopIfInterrupted();
        await file.write(offset, chunk.subarray(0, keptBytes - offset));
        offset += chunk.length;
        if (offset > keptBytes) return undefined;
        hash.update(chunk);
      }
      return hash.digest("hex");
    } finally {
      await file.close();
    }
  }

  /** Refuses, before anything is copied, what the limits will not hold. */
  checkRoom(bytes: number, files: number): void {
    this.disk.quota.add(bytes, files);
    this.disk.quota.add(-bytes, -files);
  }
}

/** A file that cannot be read can still be deleted. */
async function hashIfCheap(version: Version): Promise<string | undefined> {
  if (isDirectory(version.mode) || version.size > MAX_HASHED_BYTES) return undefined;
  return hashOf(version).catch((error: unknown) => (error instanceof Errno ? undefined : Promise.reject(error)));
}
