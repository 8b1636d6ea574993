// Turns a delta into SQL. Rows go in as JSON, thousands to a statement.

import { type Statement, sql } from "./connection.js";
import type { Delta, HistoryEntry, Inode, RecordTable } from "./store.js";

const ROWS_PER_STATEMENT = 500;

export const RECORD_TABLES: Record<RecordTable, { table: string; key: string; value: string; upsert: string }> = {
  kv: {
    table: "kv_store",
    key: "key",
    value: "value",
    upsert: `INSERT INTO kv_store (key, value, created_at, updated_at) VALUES (?, ?, unixepoch(), unixepoch())
      ON CONFLICT (key) DO UPDATE SET value = excluded.value, updated_at = excluded.updated_at`,
  },
  whiteout: {
    table: "fs_whiteout",
    key: "path",
    value: "''",
    upsert: "INSERT OR REPLACE INTO fs_whiteout (path, parent_path, created_at) VALUES (?, ?, unixepoch())",
  },
  origin: {
    table: "cofferdam_origin",
    key: "path",
    value: "value",
    upsert: "INSERT OR REPLACE INTO cofferdam_origin (path, value) VALUES (?, ?)",
  },
};

export const INODE_COLUMNS =
  "ino, mode, nlink, uid, gid, size, atime, atime_nsec, mtime, mtime_nsec, ctime, ctime_nsec";

const insertInto = (table: string, columns: string): string =>
  `INSERT OR REPLACE INTO ${table} (${columns}) SELECT ${columns
    .split(",")
    .map((_, index) => `value->>${index}`)
    .join(", ")} FROM json_each(?)`;

const PUT_INODES = insertInto("fs_inode", INODE_COLUMNS);
const PUT_SYMLINKS = insertInto("fs_symlink", "ino, target");
const PUT_ENTRIES = insertInto("fs_dentry", "parent_ino, name, ino");

/** One statement for each few hundred rows, with the rows as its last argument. */
export function* inBatches(text: string, rows: readonly unknown[], ...args: number[]): Generator<Statement> {
  for (let start = 0; start < rows.length; start += ROWS_PER_STATEMENT) {
    yield sql(text, ...args, JSON.stringify(rows.slice(start, start + ROWS_PER_STATEMENT)));
  }
}

function splitTime(ms: number): [seconds: number, nanoseconds: number] {
  const seconds = Math.floor(ms / 1000);
  return [seconds, Math.min(999_999_999, Math.round((ms - seconds * 1000) * 1e6))];
}

const inodeRow = (inode: Inode): number[] => [
  inode.ino,
  inode.mode,
  inode.nlink,
  inode.uid,
  inode.gid,
  inode.size,
  ...splitTime(inode.atimeMs),
  ...splitTime(inode.mtimeMs),
  ...splitTime(inode.ctimeMs),
];

function* historyStatements(entry: HistoryEntry): Generator<Statement> {
  yield sql(
    `INSERT INTO tool_calls (id, name, parameters, result, error, status, started_at, completed_at, duration_ms)
      VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
    entry.id,
    entry.name,
    JSON.stringify(entry.parameters),
    JSON.stringify(entry.result),
    entry.error ?? null,
    entry.error === undefined ? "success" : "error",
    Math.floor(entry.startedAt / 1000),
    Math.floor(entry.completedAt / 1000),
    entry.completedAt - entry.startedAt,
  );
  yield sql("INSERT OR REPLACE INTO cofferdam_call_time VALUES (?, ?)", entry.id, entry.startedAt);
}

function* treeStatements({ inodes, removed, entries, files }: Delta): Generator<Statement> {
  for (const table of ["fs_data", "fs_symlink", "fs_inode"]) {
    yield* inBatches(`DELETE FROM ${table} WHERE ino IN (SELECT value FROM json_each(?))`, removed);
  }
  yield* inBatches(PUT_INODES, inodes.map(inodeRow));
  const links = inodes.filter((inode) => inode.target !== undefined);
  yield* inBatches(
    PUT_SYMLINKS,
    links.map((inode) => [inode.ino, inode.target]),
  );
  for (const [parent, name, ino] of entries) {
    if (ino === null) yield sql("DELETE FROM fs_dentry WHERE parent_ino = ? AND name = ?", parent, name);
  }
  yield* inBatches(
    PUT_ENTRIES,
    entries.filter((entry) => entry[2] !== null),
  );
  for (const { ino, dropFrom, chunks } of files) {
    if (dropFrom !== undefined) yield sql("DELETE FROM fs_data WHERE ino = ? AND chunk_index >= ?", ino, dropFrom);
    for (const [index, data] of chunks) {
      yield sql("INSERT OR REPLACE INTO fs_data (ino, chunk_index, data) VALUES (?, ?, ?)", ino, index, data);
    }
  }
}

export function* deltaStatements(delta: Delta): Generator<Statement> {
  yield* treeStatements(delta);
  for (const [name, key, value] of delta.records) {
    const spec = RECORD_TABLES[name];
    if (value === null) yield sql(`DELETE FROM ${spec.table} WHERE ${spec.key} = ?`, key);
    else yield sql(spec.upsert, key, name === "whiteout" ? key.slice(0, key.lastIndexOf("/")) || "/" : value);
  }
  for (const entry of delta.history) yield* historyStatements(entry);
}
