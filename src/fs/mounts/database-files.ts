// The storage files that sandboxes of this process have open. No mount may show one: besides what it would reveal,
// closing any descriptor of a file drops every lock that the process, and so SQLite, holds on it.

import { lstatSync, realpathSync, type Stats } from "node:fs";

const SUFFIXES = ["", "-wal", "-shm", "-journal"];

const users = new Map<string, number>();

function count(paths: string[], change: number): void {
  for (const path of paths) {
    const total = (users.get(path) ?? 0) + change;
    if (total > 0) users.set(path, total);
    else users.delete(path);
  }
}

/** Keeps a database and its side files out of every mount, until the function that it returns is called. */
export function protectDatabase(path: string): () => void {
  const real = realpathSync.native(path);
  const paths = SUFFIXES.map((suffix) => real + suffix);
  count(paths, 1);
  return () => count(paths.splice(0), -1);
}

/** Whether this real path is such a file or, given its stats, a hard link to one. */
export function isDatabaseFile(path: string, stats?: Stats): boolean {
  if (users.has(path)) return true;
  if (!stats?.isFile() || stats.nlink < 2) return false;
  return [...users.keys()].some((file) => {
    const other = lstatSync(file, { throwIfNoEntry: false });
    return other?.ino === stats.ino && other.dev === stats.dev;
  });
}
