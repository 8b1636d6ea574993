// Writes a checked plan to the host. A file is written beside its place and renamed into it, so it is never seen half
// written, and neither a symlink nor a hard link that was there is written through.

import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { sep } from "node:path";
import { promisify } from "node:util";
import { Errno, strerror } from "../../../shim/protocol/errno.js";
import { isSymlink } from "../../../shim/protocol/files.js";
import { ConflictError, type SandboxError, StorageError } from "../../errors.js";
import { asErrno, breathe, codeOf, isSameFile, probe, withFolder } from "../mounts/host-access.js";
import { IS_WINDOWS, TEMPORARY_NAME } from "../mounts/host-names.js";
import { bytesOf, type Version } from "../mounts/version.js";
import { parentOf } from "../paths.js";
import { type Comparison, type Difference, isFolder } from "./scan.js";

const fsync = promisify(fs.fsync);

/** Whether the host still has what the plan was made for. Removing one hard link changes the ctime of the others. */
function isAsPlanned(planned: fs.Stats | undefined, now: fs.Stats | undefined): boolean {
  if (!planned || !now) return planned === now;
  if (!isSameFile(planned, now) || planned.mode !== now.mode) return false;
  return now.isDirectory() || (planned.size === now.size && planned.mtimeMs === now.mtimeMs);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}

export class HostWriter {
  /** What has reached the host. */
  readonly #done = new Set<Difference>();
  /** Folders that were to go, but hold files that the sandbox never saw. */
  readonly kept = new Set<Difference>();
  readonly #swept = new Set<string>();

  constructor(
    /** Completes "Cannot …". */
    private readonly action: string,
    /** Whether files keep the sandbox's times. Otherwise they are new, so that build tools notice them. */
    private readonly keepsTimes: boolean,
  ) {}

  /** `plan` is sorted by path. */
  async write(plan: Difference[]): Promise<void> {
    const inward = plan.toReversed();
    for (const each of inward) if (each.kind === "D") await this.#step(each, () => this.#remove(each));
    for (const each of plan) if (each.after) await this.#step(each, () => this.#put(each, each.after as Version));
    // Last, since a folder's own mode may forbid filling it.
    for (const each of inward) if (isFolder(each.after)) await this.#step(each, () => this.#setFolderMode(each));
  }

  /** For a file whose bytes and mode are the host's already. */
  async touch({ host, path, stats, after }: Comparison): Promise<void> {
    if (!stats?.isFile() || !after || Math.abs(after.mtimeMs - stats.mtimeMs) < 1) return;
    const set = (entry: string): void => fs.lutimesSync(entry, stats.atime, new Date(after.mtimeMs));
    await host.inParent(path, set).catch((error: unknown) => Promise.reject(this.#failure(path, error)));
  }

  async #step(difference: Difference, work: () => Promise<void>): Promise<void> {
    await breathe();
    await work().catch((error: unknown) => Promise.reject(this.#failure(difference.path, error)));
  }

  #failure(path: string, error: unknown): SandboxError {
    const { code } = asErrno(error);
    const rest = `${this.#done.size} earlier ${this.#done.size === 1 ? "change has" : "changes have"} reached the host`;
    if (["ESTALE", "ELOOP", "ENOTDIR", "ENOENT", "EEXIST", "ENOTEMPTY"].includes(code)) {
      return new ConflictError(`Cannot ${this.action} ${path}: the host changed it just now. ${rest}`, [path]);
    }
    return new StorageError(`Cannot ${this.action} ${path}: ${strerror(code)}. ${rest}`, { cause: error });
  }

  #remove(difference: Difference): Promise<void> {
    const { host, path, stats } = difference;
    return host.inParent(path, (entry) => {
      expect(entry, stats);
      try {
        if (stats?.isDirectory()) fs.rmdirSync(entry);
        else fs.unlinkSync(entry);
        this.#done.add(difference);
      } catch (error) {
        if (codeOf(error) !== "ENOTEMPTY" && codeOf(error) !== "EEXIST") throw error;
        this.kept.add(difference);
      }
    });
  }

  async #put(difference: Difference, after: Version): Promise<void> {
    const { host, path, stats } = difference;
    if (isFolder(after) && stats?.isDirectory()) return;
    await host.inParent(path, async (entry, folder) => {
      if (isFolder(after)) {
        expect(entry, stats);
        if (stats) fs.unlinkSync(entry);
        fs.mkdirSync(entry, (after.mode & 0o777) | 0o700);
        return;
      }
      this.#sweep(parentOf(path), folder);
      const temporary = `${folder}${sep}.cofferdam-${process.pid}-${randomBytes(6).toString("hex")}.tmp`;
      try {
        if (isSymlink(after.mode)) fs.symlinkSync(await bytesOf(after), temporary);
        else await this.#writeFile(temporary, after, stats);
        expect(entry, stats);
        if (stats?.isDirectory()) fs.rmdirSync(entry);
        fs.renameSync(temporary, entry);
      } catch (error) {
        if (probe(temporary)) fs.unlinkSync(temporary);
        throw error;
      }
      this.#done.add(difference);
    });
  }

  async #writeFile(path: string, version: Version, replaced: fs.Stats | undefined): Promise<void> {
    const fd = fs.openSync(path, "wx", 0o600);
    try {
      for await (const chunk of version.chunks()) fs.writeFileSync(fd, chunk);
      if (!IS_WINDOWS) {
        if (replaced) keepOwner(fd, replaced);
        fs.fchmodSync(fd, version.mode & 0o777);
      }
      if (this.keepsTimes) fs.futimesSync(fd, new Date(), new Date(version.mtimeMs));
      // A power cut must not leave an empty file where the host had a whole one.
      if (replaced) await fsync(fd);
    } finally {
      fs.closeSync(fd);
    }
  }

  async #setFolderMode(difference: Difference): Promise<void> {
    const { host, path, after } = difference;
    await withFolder(host.locate(path), (anchor) => {
      const { mode } = fs.statSync(anchor);
      const wanted = (mode & 0o7000) | ((after as Version).mode & 0o777);
      if (!IS_WINDOWS && wanted !== (mode & 0o7777)) fs.chmodSync(anchor, wanted);
    });
    this.#done.add(difference);
  }

  /** Removes what a writer that was killed left in a folder. */
  #sweep(key: string, folder: string): void {
    if (this.#swept.has(key)) return;
    this.#swept.add(key);
    for (const name of fs.readdirSync(folder)) {
      const pid = TEMPORARY_NAME.exec(name)?.[1];
      if (pid && !isRunning(Number(pid))) fs.rmSync(`${folder}${sep}${name}`, { force: true });
    }
  }
}

function expect(entry: string, planned: fs.Stats | undefined): void {
  if (!isAsPlanned(planned, probe(entry))) throw new Errno("ESTALE");
}

function keepOwner(fd: number, { uid, gid }: fs.Stats): void {
  try {
    fs.fchownSync(fd, uid, gid);
  } catch {
    // Only root may give a file away.
  }
}
