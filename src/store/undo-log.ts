// The SQL behind checkpoints. Each checkpoint opens an epoch, and the first change to a row in an epoch saves the row as
// it was. So saving writes one row, and the state at a checkpoint is each row's earliest copy from its epoch on.

import { type Statement, sql } from "./connection.js";
import { columnsOf, type TableName } from "./schema.js";

/** Made by the first checkpoint. `row` is NULL where there was no row. */
export const createUndoTables = (prefix: string): Statement[] => [
  sql(`CREATE TABLE IF NOT EXISTS ${prefix}cofferdam_checkpoint (epoch INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE,
    created_ms INTEGER NOT NULL, bytes INTEGER NOT NULL, files INTEGER NOT NULL, last_ino INTEGER NOT NULL, app_state TEXT)`),
  sql(`CREATE TABLE IF NOT EXISTS ${prefix}cofferdam_undo (epoch INTEGER NOT NULL, tbl TEXT NOT NULL,
    key1 NOT NULL, key2 NOT NULL, row, PRIMARY KEY (epoch, tbl, key1, key2))`),
];

const KEYS = {
  fs_inode: ["ino"],
  fs_symlink: ["ino"],
  fs_dentry: ["parent_ino", "name"],
  fs_data: ["ino", "chunk_index"],
  kv_store: ["key"],
  fs_whiteout: ["path"],
  cofferdam_origin: ["path"],
} satisfies Partial<Record<TableName, string[]>>;

export type LoggedTable = keyof typeof KEYS;

interface TableSql {
  /** (epoch, JSON of keys) */
  log: string;
  /** (the present epoch, the epoch to go back to) */
  logBeforeRestore: string;
  /** (epoch) */
  restore: string[];
}

function sqlFor(table: LoggedTable): TableSql {
  const keys: string[] = KEYS[table];
  const values = [...columnsOf(table).keys()].filter((name) => !keys.includes(name) && name !== "id");
  // A chunk is kept as its bytes, and any other row as a JSON array of its other columns.
  const packed = table === "fs_data" ? "data" : `json_array(${values})`;
  const unpacked = table === "fs_data" ? "row" : values.map((_, index) => `row->>${index}`);
  const logged = ["key1", "key2"].slice(0, keys.length);
  const log = (source: string): string =>
    `INSERT OR IGNORE INTO cofferdam_undo SELECT ?1, '${table}', key1, key2,
      (SELECT ${packed} FROM ${table} WHERE (${keys}) = (${logged})) FROM (${source})`;
  const since = (epoch: string): string => `cofferdam_undo WHERE epoch >= ${epoch} AND tbl = '${table}'`;
  return {
    log: log("SELECT value->>0 AS key1, coalesce(value->>1, 0) AS key2 FROM json_each(?2)"),
    logBeforeRestore: log(`SELECT DISTINCT key1, key2 FROM ${since("?2")}`),
    restore: [
      `DELETE FROM ${table} WHERE rowid IN (SELECT t.rowid FROM (SELECT key1, key2 FROM ${since("?1")})
        CROSS JOIN ${table} t ON (${keys}) = (${logged}))`,
      `INSERT INTO ${table} (${keys}, ${values}) SELECT ${logged}, ${unpacked} FROM cofferdam_undo WHERE row IS NOT NULL
        AND rowid IN (SELECT id FROM (SELECT rowid AS id, min(epoch) FROM ${since("?1")} GROUP BY key1, key2))`,
    ],
  };
}

let prepared: Record<LoggedTable, TableSql> | undefined;

function tables(): Record<LoggedTable, TableSql> {
  prepared ??= Object.fromEntries(Object.keys(KEYS).map((table) => [table, sqlFor(table as LoggedTable)])) as Record<
    LoggedTable,
    TableSql
  >;
  return prepared;
}

/** Saves the rows with these keys. Takes (epoch, JSON of keys). */
export const logRowsSql = (table: LoggedTable): string => tables()[table].log;

/** Saves a file's chunks in a range. Takes (epoch, inode, first, last). */
export const LOG_CHUNKS = `INSERT OR IGNORE INTO cofferdam_undo
  SELECT ?, 'fs_data', ino, chunk_index, data FROM fs_data WHERE ino = ? AND chunk_index BETWEEN ? AND ?`;

/** Going back is itself a change in the present epoch, so later checkpoints stay good. */
export function* restoreStatements(epoch: number, present: number): Generator<Statement> {
  for (const { logBeforeRestore, restore } of Object.values(tables())) {
    if (epoch < present) yield sql(logBeforeRestore, present, epoch);
    for (const text of restore) yield sql(text, epoch);
  }
  if (epoch === present) yield sql("DELETE FROM cofferdam_undo WHERE epoch = ?", epoch);
}

/** The epoch's rows pass to the one before it, unless that has earlier copies of them. */
export function* deleteStatements(epoch: number, previous: number | undefined): Generator<Statement> {
  if (previous !== undefined)
    yield sql("UPDATE OR IGNORE cofferdam_undo SET epoch = ? WHERE epoch = ?", previous, epoch);
  yield sql("DELETE FROM cofferdam_undo WHERE epoch = ?", epoch);
  yield sql("DELETE FROM cofferdam_checkpoint WHERE epoch = ?", epoch);
}
