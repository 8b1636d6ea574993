// /data with host folders mounted in it: lookups fall through to the host, and changes are made in the volume.

import { createHash } from "node:crypto";
import { Errno } from "../../../shim/protocol/errno.js";
import { type DirEntry, isDirectory, isFile, S_IFDIR, S_IFMT, type Stat } from "../../../shim/protocol/files.js";
import { Queue } from "../../runtime/queue.js";
import { childOf, DATA, nameOf } from "../paths.js";
import type { Attributes, OpenFile, Tree } from "../tree.js";
import { isDatabaseFile } from "./database-files.js";
import { breathe } from "./host-access.js";
import { modeOf } from "./host-folder.js";
import type { Layered, Layers } from "./layers.js";
import type { Layout } from "./layout.js";
import { OpenFiles } from "./open-files.js";

const MAX_REMEMBERED = 50_000;
const numbers = new Map<string, number>();

/**
 * A host entry's inode number comes from its path. The host's own would change with each `accept`, could collide
 * across mounts, and is shared by hard links, which a copy-up separates. The volume's numbers are all smaller.
 */
function inoOf(path: string): number {
  let ino = numbers.get(path);
  if (ino === undefined) {
    ino = 2 ** 48 + createHash("sha256").update(path).digest().readUIntBE(0, 6);
    if (numbers.size >= MAX_REMEMBERED) numbers.clear();
    numbers.set(path, ino);
  }
  return ino;
}

type Shown = Pick<Stat, "size" | "atimeMs" | "mtimeMs" | "ctimeMs">;

function statOf(path: string, mode: number, { size, atimeMs, mtimeMs, ctimeMs }: Shown): Stat {
  const shape = isDirectory(mode) ? { nlink: 2, size: 4096 } : { nlink: 1, size };
  return { dev: 1, ino: inoOf(path), mode, uid: 0, gid: 0, ...shape, atimeMs, mtimeMs, ctimeMs };
}

/** For a folder that the options call for and neither layer has. */
export const impliedFolder = (path: string): Stat =>
  statOf(path, S_IFDIR | 0o755, { size: 0, atimeMs: 0, mtimeMs: 0, ctimeMs: 0 });

export class Overlay implements Tree {
  readonly files: OpenFiles;
  readonly #layout: Layout;
  /** A copy-up lets the event loop turn, and another guest must not change the same paths meanwhile. */
  readonly #changes = new Queue();

  constructor(readonly layers: Layers) {
    this.#layout = layers.layout;
    this.files = new OpenFiles(layers, this);
  }

  exclusively<T>(work: () => Promise<T>): Promise<T> {
    return this.#changes.run(work);
  }

  isReadOnly(path: string): boolean {
    return this.#layout.hostOf(path)?.mode === "ro" || this.#layout.maskOver(path) !== undefined;
  }

  async lstat(path: string): Promise<Stat | undefined> {
    return this.merge(await this.layers.look(path));
  }

  async merge(found: Layered): Promise<Stat | undefined> {
    const stat = await this.#merge(found);
    return stat && this.files.numbered(found.path, stat);
  }

  async #merge({ path, host, upperPath, upper, lower }: Layered): Promise<Stat | undefined> {
    const below = lower && statOf(path, modeOf(lower), lower);
    if (!upper) {
      const mustBeFolder = this.layers.pinnedType(path) === "folder";
      return mustBeFolder && !lower?.isDirectory() ? impliedFolder(path) : below;
    }
    const ledger = await this.layers.ledger();
    const from = ledger.copiedFrom(upper.ino);
    const above = from === undefined ? upper : { ...upper, ino: inoOf(this.#shownPath(from)) };
    if (!host || !below || !lower.isDirectory()) return above;
    // Both layers have the folder. What the sandbox has not changed about it is the host's to say.
    const origin = ledger.origin(upperPath as string);
    if (!origin) return below;
    const mtimeMs = origin.mtimeMs === below.mtimeMs ? above.mtimeMs : Math.max(above.mtimeMs, below.mtimeMs);
    return { ...above, mode: origin.mode === above.mode ? below.mode : above.mode, mtimeMs };
  }

  async list(path: string): Promise<DirEntry[]> {
    const { host, upperPath, upper, lower } = await this.layers.look(path);
    const entries = new Map(host && lower?.isDirectory() ? await host.list(path) : []);
    const ledger = await this.layers.ledger();
    if (upperPath !== undefined && ledger.hasWhiteouts) {
      for (const name of entries.keys()) if (ledger.isWhiteout(childOf(upperPath, name))) entries.delete(name);
    }
    if (upper) for (const [name, type] of await this.layers.volume.list(upperPath as string)) entries.set(name, type);
    if (path === DATA) entries.delete(nameOf(this.#layout.staging));
    for (const name of this.#layout.pinnedIn(path)) {
      const stat = await this.lstat(childOf(path, name));
      if (stat) entries.set(name, stat.mode & S_IFMT);
      else entries.delete(name);
    }
    return [...entries];
  }

  async readlink(path: string): Promise<string> {
    const { host, upperPath, upper, lower } = await this.layers.look(path);
    if (upper) return this.layers.volume.readlink(upperPath as string);
    if (!host || !lower) throw new Errno("ENOENT");
    return host.readlink(path);
  }

  open(path: string, forWriting: boolean): Promise<OpenFile> {
    return this.files.open(path, forWriting);
  }

  create(path: string, mode: number, target?: string): Promise<void> {
    return this.#add(path, (upperPath) => this.layers.volume.create(upperPath, mode, target));
  }

  async link(existing: string, path: string): Promise<void> {
    if (this.#layout.hostOf(existing) !== this.#layout.hostOf(path)) throw new Errno("EXDEV");
    await this.#add(path, async (upperPath) => this.layers.volume.link(await this.files.copyUp(existing), upperPath));
  }

  remove(path: string): Promise<void> {
    return this.exclusively(async () => {
      if (this.#layout.isPinned(path)) throw new Errno("EBUSY");
      await this.files.unname(path);
      const found = await this.layers.look(path);
      await this.layers.noteOrigin(found);
      if (found.upper) await this.#removeUpper(found.upperPath as string);
      await this.layers.whiteOut(found);
    });
  }

  /** Copies up all that moves. A stored pointer to the old place would be cheaper, but a snapshot could forge one. */
  rename(from: string, to: string): Promise<void> {
    return this.exclusively(async () => {
      const { layers, files } = this;
      const renamed = (path: string): string => to + path.slice(from.length);
      const moved = await this.#movable(from, to);
      this.#checkVacancy(to);
      for (const { path } of moved) {
        if (path !== from) await layers.stopIfInterrupted();
        await files.copyUp(path);
      }
      const upperTo = await layers.prepare(to);
      await files.unname(to);
      const replaced = await layers.look(to);
      await layers.noteOrigin(replaced);
      if (replaced.upper) await this.#removeUpper(upperTo);
      await layers.volume.rename(layers.writablePath(from), upperTo);
      files.renamed(from, to);
      const ledger = await layers.ledger();
      for (const found of moved) {
        await breathe();
        await layers.whiteOut(found);
        ledger.setWhiteout(layers.writablePath(renamed(found.path)), false);
      }
    });
  }

  setAttributes(path: string, attributes: Attributes): Promise<void> {
    return this.exclusively(async () => this.layers.volume.setAttributes(await this.files.copyUp(path), attributes));
  }

  #shownPath(upperPath: string): string {
    const { staging } = this.#layout;
    return upperPath.startsWith(staging) ? DATA + upperPath.slice(staging.length) : upperPath;
  }

  #add(path: string, make: (upperPath: string) => Promise<void>): Promise<void> {
    return this.exclusively(async () => {
      this.#checkVacancy(path);
      const upperPath = await this.layers.prepare(path);
      if (await this.layers.volume.lstat(upperPath)) throw new Errno("EEXIST");
      await make(upperPath);
      // What was deleted inside a folder of this name has whiteouts of its own, and stays deleted.
      (await this.layers.ledger()).setWhiteout(upperPath, false);
    });
  }

  #checkVacancy(path: string): void {
    const host = this.#layout.hostOf(path);
    if (path === this.#layout.staging || (host && isDatabaseFile(host.locate(path)))) throw new Errno("EACCES");
  }

  async #removeUpper(upperPath: string): Promise<void> {
    const { volume } = this.layers;
    const isFolder = isDirectory((await volume.lstat(upperPath))?.mode ?? 0);
    if (isFolder && (await volume.list(upperPath)).length > 0) throw new Errno("ENOTEMPTY");
    await volume.remove(upperPath);
  }

  /** All that a rename moves, each folder before its contents. Refuses what cannot move, or will not fit. */
  async #movable(from: string, to: string): Promise<Layered[]> {
    const { layers } = this;
    const moved = [await layers.look(from)];
    // A file that is mounted alone may be replaced, since that is how editors and `sed -i` save.
    const replacesMountedFile =
      layers.pinnedType(to) === "file" && isFile((await this.merge(moved[0] as Layered))?.mode ?? 0);
    if (this.#layout.isPinned(from) || (this.#layout.isPinned(to) && !replacesMountedFile)) throw new Errno("EBUSY");
    const [fromHost, toHost] = [this.#layout.hostOf(from), this.#layout.hostOf(to)];
    const changesMount = fromHost !== toHost;
    // Two mounts may show one host file. Moved onto itself it would be no change there, and a deletion here.
    if (fromHost && toHost && fromHost.locate(from) === toHost.locate(to)) throw new Errno("EINVAL");
    let [bytes, files] = [0, 0];
    for (const { path, upper, lower } of moved) {
      if (path !== from) await layers.stopIfInterrupted();
      if (this.isReadOnly(path) || this.isReadOnly(to + path.slice(from.length))) throw new Errno("EROFS");
      // Its other names would be left behind, and a write to one of them would reach another mount.
      if (changesMount && upper && isFile(upper.mode) && upper.nlink > 1) throw new Errno("EXDEV");
      if (!upper) [bytes, files] = [bytes + (lower?.isFile() ? lower.size : 0), files + 1];
      layers.checkRoom(bytes, files);
      if (upper ? !isDirectory(upper.mode) : !lower?.isDirectory()) continue;
      for (const [name] of await this.list(path)) moved.push(await layers.look(childOf(path, name)));
    }
    return moved;
  }
}
