// Works out a call's `changes` from what was at each path before the call first touched it, and what is there now.

import { isDirectory, type Stat } from "../../shim/protocol/files.js";
import { compareText, DATA, isWithin, parentOf } from "./paths.js";

export interface Change {
  kind: "A" | "M" | "D";
  path: string;
}

type Identity = Pick<Stat, "ino" | "mode">;

interface Touched {
  before: Identity | undefined;
  after: Identity | undefined;
}

/** A folder that came or went is listed only if nothing below it is: its files already say so. Sorts by path. */
export function withoutImpliedFolders(changes: Change[]): Change[] {
  const implied = new Set(changes.map(({ path }) => parentOf(path)));
  return changes
    .filter(({ kind, path }) => kind === "M" || !implied.has(path))
    .sort((a, b) => compareText(a.path, b.path));
}

export class ChangeLog {
  readonly #touched = new Map<string, Touched>();
  /** The inodes that were there before the call, and which of them it wrote. Others need no note: they are new. */
  readonly #written = new Map<number, boolean>();

  /** What a nested call changes, the call around it changes too. */
  constructor(private readonly outer?: ChangeLog) {}

  /** `path` named `before`, and now names `after`. */
  replaced(path: string, before: Identity | undefined, after: Identity | undefined): void {
    if (!isWithin(path, DATA)) return;
    this.outer?.replaced(path, before, after);
    const touched = this.#touched.get(path);
    if (!touched) this.#begin(path, before, after);
    else if (after ?? touched.before) touched.after = after;
    else this.#touched.delete(path);
  }

  written(path: string, file: Identity): void {
    if (!isWithin(path, DATA)) return;
    this.outer?.written(path, file);
    if (!this.#touched.has(path)) this.#begin(path, file, file);
    if (this.#written.has(file.ino)) this.#written.set(file.ino, true);
  }

  /** Every path that was touched and had or has something at it, whether or not it ended up different. */
  paths(): string[] {
    return [...this.#touched.keys()];
  }

  list(isVisible: (path: string, isFolder: boolean) => boolean): Change[] {
    const changes: Change[] = [];
    for (const [path, { before, after }] of this.#touched) {
      const either = after ?? before;
      if (!either || !isVisible(path, isDirectory(either.mode))) continue;
      if (!before || !after) changes.push({ kind: after ? "A" : "D", path });
      else if (this.#differ(before, after)) changes.push({ kind: "M", path });
    }
    return withoutImpliedFolders(changes);
  }

  #begin(path: string, before: Identity | undefined, after: Identity | undefined): void {
    this.#touched.set(path, { before, after });
    if (before && !this.#written.has(before.ino)) this.#written.set(before.ino, false);
  }

  #differ(before: Identity, after: Identity): boolean {
    return (
      before.mode !== after.mode ||
      (!isDirectory(after.mode) && (before.ino !== after.ino || this.#written.get(after.ino) === true))
    );
  }
}
