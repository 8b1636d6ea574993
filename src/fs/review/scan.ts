// Compares what the sandbox has stored over some mounts with what their host folders have now.

import type { Stats } from "node:fs";
import { Errno } from "../../../shim/protocol/errno.js";
import { isDirectory, isFile, isSymlink, S_IFMT, type Stat } from "../../../shim/protocol/files.js";
import type { Change } from "../changes.js";
import { breathe } from "../mounts/host-access.js";
import type { HostFolder } from "../mounts/host-folder.js";
import { IS_WINDOWS } from "../mounts/host-names.js";
import type { Layers } from "../mounts/layers.js";
import type { Ledger, Origin } from "../mounts/ledger.js";
import type { MountMode } from "../mounts/options.js";
import { hashOf, haveSameBytes, hostVersion, storedVersion, type Version } from "../mounts/version.js";
import { childOf, compareText } from "../paths.js";

export interface Comparison {
  path: string;
  host: HostFolder;
  /** The host's version, and its stats when it was compared. */
  before: Version | undefined;
  stats: Stats | undefined;
  /** The sandbox's. */
  after: Version | undefined;
  origin: Origin | undefined;
}

export interface Difference extends Comparison, Change {
  /** Whether it is a host file that the sandbox has moved here, and that would be lost with its old name alone. */
  isMoved?: boolean;
}

export interface Scan {
  /** Sorted by path, with every folder that comes or goes. */
  differences: Difference[];
  /** Stored, but no change: the same as the host's, or as it was when it was copied. */
  settled: Comparison[];
}

type Typed = Pick<Version, "mode">;

export const isFolder = (version: Typed | undefined): boolean => version !== undefined && isDirectory(version.mode);
export const haveSameType = (a: Typed, b: Typed): boolean => (a.mode & S_IFMT) === (b.mode & S_IFMT);

/** Setuid, setgid and sticky bits never travel to the host, so they make no difference. */
const haveSameMode = (a: Typed, b: Typed): boolean =>
  haveSameType(a, b) && (IS_WINDOWS || isSymlink(a.mode) || (a.mode & 0o777) === (b.mode & 0o777));

export async function matchesOrigin(version: Version, origin: Origin): Promise<boolean> {
  if (!haveSameMode(version, origin)) return false;
  if (isFolder(version)) return true;
  if (isFile(version.mode) && version.size !== origin.size) return false;
  return origin.hash === undefined ? version.mtimeMs === origin.mtimeMs : origin.hash === (await hashOf(version));
}

class Scanner {
  readonly found: Scan = { differences: [], settled: [] };

  constructor(
    private readonly layers: Layers,
    private readonly ledger: Ledger,
  ) {}

  async scan(host: HostFolder): Promise<void> {
    const { layout, volume } = this.layers;
    const root = layout.upperPath(host.target) as string;
    host.forget();
    await this.#visit(host, host.target);
    for (const upperPath of this.ledger.whiteoutsWithin(root)) {
      const path = host.target + upperPath.slice(root.length);
      if (!this.#belongs(host, path) || layout.isPinned(path) || (await volume.lstat(upperPath))) continue;
      await breathe();
      const comparison = this.#compare(host, path, undefined);
      if (comparison.before) this.found.differences.push({ ...comparison, kind: "D" });
      else this.found.settled.push(comparison);
    }
  }

  /** What is stored under a mask or another mount is out of sight, and stays as it is. */
  #belongs(host: HostFolder, path: string): boolean {
    const { layout } = this.layers;
    return layout.hostOf(path) === host && layout.maskOver(path) === undefined;
  }

  #compare(host: HostFolder, path: string, after: Version | undefined): Comparison {
    const stats = host.lstat(path);
    const origin = this.ledger.origin(this.layers.writablePath(path));
    return { path, host, stats, before: stats && hostVersion(host, path, stats), after, origin };
  }

  async #visit(host: HostFolder, path: string): Promise<void> {
    const { layers, found } = this;
    if (!this.#belongs(host, path)) return;
    const upperPath = layers.writablePath(path);
    const upper = await layers.upperAt(path, upperPath);
    // Another writer's database may hold devices and FIFOs.
    if (!upper || ![isFile, isDirectory, isSymlink].some((is) => is(upper.mode))) return;
    await breathe();
    const after = storedVersion(layers.volume, upperPath, upper);
    const comparison = this.#compare(host, path, after);
    const count = found.differences.length;
    if (isFolder(after)) {
      for (const [name] of await layers.volume.list(upperPath)) await this.#visit(host, childOf(path, name));
    }
    const isSettled = isFolder(after)
      ? this.#isFolderSettled(comparison, after, found.differences.length > count)
      : await isFileSettled(comparison, after);
    if (isSettled) found.settled.push(comparison);
    else found.differences.push({ ...comparison, kind: comparison.before ? "M" : "A", isMoved: this.#isMoved(upper) });
  }

  #isMoved({ ino }: Stat): boolean {
    const from = this.ledger.copiedFrom(ino);
    return from !== undefined && this.ledger.isWhiteout(from);
  }

  #isFolderSettled({ path, before, origin }: Comparison, after: Version, holdsChanges: boolean): boolean {
    const isAsCopied = origin !== undefined && haveSameMode(after, origin);
    if (before && isFolder(before)) return !origin || isAsCopied || haveSameMode(before, after);
    return !holdsChanges && (isAsCopied || this.layers.layout.isPinned(path));
  }
}

/** One host file that this process may not read must not keep the rest from being reviewed, or itself from being rejected. */
function differsIfUnreadable(error: unknown): false {
  if (error instanceof Errno && error.code === "EACCES") return false;
  throw error;
}

async function isFileSettled({ host, before, origin }: Comparison, after: Version): Promise<boolean> {
  if (before && haveSameMode(before, after) && (await haveSameBytes(before, after).catch(differsIfUnreadable)))
    return true;
  // A time proves nothing about the sandbox's copy, since a program can set it.
  return host.mode === "overlay" && origin?.hash !== undefined && matchesOrigin(after, origin);
}

export async function scan(layers: Layers, mode: MountMode): Promise<Scan> {
  const scanner = new Scanner(layers, await layers.ledger());
  for (const host of layers.layout.hosts) if (host.mode === mode) await scanner.scan(host);
  scanner.found.differences.sort((a, b) => compareText(a.path, b.path));
  return scanner.found;
}
