// Turns a delta into SQL. Rows go in as JSON, hundreds to a statement.

import { type Statement, sql } from "./connection.js";
import type { Delta, HistoryEntry, Inode, RecordTable } from "./store.js";
import { LOG_CHUNKS, type LoggedTable, logRowsSql } from "./undo-log.js";

const ROWS_PER_STATEMENT = 500;
/** Large files are deleted in slices, between which the host can run. */
const CHUNKS_PER_STATEMENT = 64;

/** The value with which a fork hides a record of the store beneath it. No other value is this: it is not JSON. */
export const DELETED = "-";

export const RECORD_TABLES: Record<RecordTable, { table: LoggedTable; key: string; value: string; upsert: string }> = {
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
    value: `iif(parent_path = '${DELETED}', parent_path, '')`,
    upsert: "INSERT OR REPLACE INTO fs_whiteout (path, parent_path, created_at) VALUES (?, ?, unixepoch())",
  },
  origin: {
    table: "cofferdam_origin",
    key: "path",
    value: "value",
    upsert: "INSERT OR REPLACE INTO cofferdam_origin (path, value) VALUES (?, ?)",
  },
};

const INODE_COLUMNS = "ino, mode, nlink, uid, gid, size, atime, atime_nsec, mtime, mtime_nsec, ctime, ctime_nsec";

const insertInto = (table: string, columns: string): string =>
  `INSERT OR REPLACE INTO ${table} (${columns}) SELECT ${columns
    .split(",")
    .map((_, index) => `value->>${index}`)
    .join(", ")} FROM json_each(?)`;

const PUT_INODES = insertInto("fs_inode", INODE_COLUMNS);
const PUT_SYMLINKS = insertInto("fs_symlink", "ino, target");
const PUT_ENTRIES = insertInto("fs_dentry", "parent_ino, name, ino");

/** One statement for each few hundred rows, with the rows as its last argument. */
function* inBatches(text: string, rows: readonly unknown[], ...args: number[]): Generator<Statement> {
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

/** `epoch` is set while there are checkpoints, and then each row is logged before it changes. */
type Epoch = number | undefined;

function* logged(epoch: Epoch, table: LoggedTable, keys: () => (number | string)[][]): Generator<Statement> {
  if (epoch !== undefined) yield* inBatches(logRowsSql(table), keys(), epoch);
}

function* dropChunks(epoch: Epoch, ino: number, first: number, end: number): Generator<Statement> {
  const step = Math.max(CHUNKS_PER_STATEMENT, Math.ceil((end - first) / 4096));
  for (let start = first; start < end; start += step) {
    if (epoch !== undefined) yield sql(LOG_CHUNKS, epoch, ino, start, start + step - 1);
    yield sql("DELETE FROM fs_data WHERE ino = ? AND chunk_index BETWEEN ? AND ?", ino, start, start + step - 1);
  }
}

function* inodeStatements({ inodes, removed }: Delta, epoch: Epoch): Generator<Statement> {
  const links = inodes.filter((inode) => inode.target !== undefined);
  yield* logged(epoch, "fs_inode", () => [...inodes, ...removed].map(({ ino }) => [ino]));
  yield* logged(epoch, "fs_symlink", () => [...links, ...removed].map(({ ino }) => [ino]));
  for (const { ino, chunkCount } of removed) yield* dropChunks(epoch, ino, 0, chunkCount);
  const gone = removed.map(({ ino }) => ino);
  yield* inBatches("DELETE FROM fs_symlink WHERE ino IN (SELECT value FROM json_each(?))", gone);
  yield* inBatches("DELETE FROM fs_inode WHERE ino IN (SELECT value FROM json_each(?))", gone);
  yield* inBatches(PUT_INODES, inodes.map(inodeRow));
  const targets = links.map(({ ino, target }) => [ino, target]);
  yield* inBatches(PUT_SYMLINKS, targets);
}

function* entryStatements({ entries }: Delta, epoch: Epoch): Generator<Statement> {
  yield* logged(epoch, "fs_dentry", () => entries.map(([parent, name]) => [parent, name]));
  for (const [parent, name, ino] of entries) {
    if (ino === null) yield sql("DELETE FROM fs_dentry WHERE parent_ino = ? AND name = ?", parent, name);
  }
  const present = entries.filter(([, , ino]) => ino !== null);
  yield* inBatches(PUT_ENTRIES, present);
}

function* contentStatements({ files }: Delta, epoch: Epoch): Generator<Statement> {
  for (const { ino, dropped, chunks } of files) {
    if (dropped) yield* dropChunks(epoch, ino, ...dropped);
    for (const [index, data] of chunks) {
      yield* logged(epoch, "fs_data", () => [[ino, index]]);
      yield sql("INSERT OR REPLACE INTO fs_data (ino, chunk_index, data) VALUES (?, ?, ?)", ino, index, data);
    }
  }
}

function* recordStatements({ records }: Delta, epoch: Epoch): Generator<Statement> {
  for (const [name, key, value] of records) {
    const spec = RECORD_TABLES[name];
    yield* logged(epoch, spec.table, () => [[key]]);
    if (value === null) yield sql(`DELETE FROM ${spec.table} WHERE ${spec.key} = ?`, key);
    else if (name !== "whiteout" || value === DELETED) yield sql(spec.upsert, key, value);
    else yield sql(spec.upsert, key, key.slice(0, key.lastIndexOf("/")) || "/");
  }
}

export function* deltaStatements(delta: Delta, epoch: Epoch): Generator<Statement> {
  if (delta.inodes.length + delta.removed.length > 0) yield* inodeStatements(delta, epoch);
  if (delta.entries.length > 0) yield* entryStatements(delta, epoch);
  yield* contentStatements(delta, epoch);
  yield* recordStatements(delta, epoch);
  for (const entry of delta.history) yield* historyStatements(entry);
}
