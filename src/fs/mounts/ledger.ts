// What an overlay remembers besides its files: which host paths were deleted, and what each host file was like when
// the sandbox took it over. Rows may come from a crafted snapshot, so none of them can grant or redirect anything.

import { DATA, isWithin } from "../paths.js";
import type { Records } from "../records.js";

export interface Origin {
  mode: number;
  size: number;
  mtimeMs: number;
  /** SHA-256 of the contents, or of a link's target. Unset for folders, and for large files that were never read. */
  hash?: string | undefined;
  /** The inode that the copy got in the volume. It goes on showing the host file's number. */
  copy?: number | undefined;
}

const isPlainKey = (key: string): boolean => /^(\/[^/\0]+)+$|^\/$/.test(key) && !/\/\.\.?(\/|$)/.test(key);
const toPath = (key: string): string => (key === "/" ? DATA : DATA + key);
const toKey = (path: string): string => path.slice(DATA.length) || "/";

function parseOrigin(json: string): Origin | undefined {
  try {
    const origin = JSON.parse(json) as Origin;
    return [origin.mode, origin.size, origin.mtimeMs].every(Number.isFinite) ? origin : undefined;
  } catch {
    return undefined;
  }
}

/** Paths are the volume's. */
export class Ledger {
  readonly #whiteouts = new Set<string>();
  readonly #origins = new Map<string, Origin>();
  readonly #copies = new Map<number, string>();

  private constructor(private readonly records: Records) {}

  static async load(records: Records): Promise<Ledger> {
    const ledger = new Ledger(records);
    for (const key of await records.keys("whiteout", "/")) if (isPlainKey(key)) ledger.#whiteouts.add(toPath(key));
    for (const [key, json] of await records.all("origin")) {
      const origin = isPlainKey(key) && parseOrigin(json);
      if (origin) ledger.#remember(toPath(key), origin);
    }
    return ledger;
  }

  get hasWhiteouts(): boolean {
    return this.#whiteouts.size > 0;
  }

  isWhiteout(path: string): boolean {
    return this.#whiteouts.has(path);
  }

  whiteoutsWithin(folder: string): string[] {
    return [...this.#whiteouts].filter((path) => isWithin(path, folder));
  }

  setWhiteout(path: string, deleted: boolean): void {
    if (deleted === this.#whiteouts.has(path)) return;
    if (deleted) this.#whiteouts.add(path);
    else this.#whiteouts.delete(path);
    this.records.set("whiteout", toKey(path), deleted ? "" : null);
  }

  origin(path: string): Origin | undefined {
    return this.#origins.get(path);
  }

  /** The path that the inode was copied up from, wherever it has moved since. */
  copiedFrom(ino: number): string | undefined {
    return this.#copies.get(ino);
  }

  setOrigin(path: string, origin: Origin): void {
    this.#remember(path, origin);
    this.records.set("origin", toKey(path), JSON.stringify(origin));
  }

  /** Drops the whiteout and the origin. */
  erase(path: string): void {
    this.setWhiteout(path, false);
    if (!this.#origins.has(path)) return;
    this.#remember(path, undefined);
    this.records.set("origin", toKey(path), null);
  }

  eraseWithin(folder: string): void {
    for (const path of [...this.#whiteouts, ...this.#origins.keys()]) if (isWithin(path, folder)) this.erase(path);
  }

  #remember(path: string, origin: Origin | undefined): void {
    const replaced = this.#origins.get(path)?.copy;
    if (replaced !== undefined) this.#copies.delete(replaced);
    if (origin?.copy !== undefined) this.#copies.set(origin.copy, path);
    if (origin) this.#origins.set(path, origin);
    else this.#origins.delete(path);
  }
}
