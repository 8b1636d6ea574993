// A database's named checkpoints.

import { type Connection, type Statement, selectRows, sql } from "./connection.js";
import type { Totals, Usage } from "./store.js";
import { createUndoTables, deleteStatements, type LoggedTable, restoreStatements } from "./undo-log.js";

export interface SavedCheckpoint extends Usage {
  epoch: number;
  name: string;
  createdAt: number;
  lastIno: number;
}

export type RowKey = [table: LoggedTable, key1: number | string, key2: number | string];

export class CheckpointLog {
  /** Oldest first. */
  #saved: SavedCheckpoint[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly write: (statements: Iterable<Statement>) => Promise<void>,
  ) {}

  async load(): Promise<void> {
    const { connection } = this;
    const found = await connection.query(
      `SELECT 1 FROM ${connection.prefix}sqlite_master WHERE name = 'cofferdam_checkpoint'`,
    );
    if (found.length === 0) return;
    const rows = await selectRows<[SavedCheckpoint]>(
      connection,
      "json_object('epoch', epoch, 'name', name, 'createdAt', created_ms, 'bytes', bytes, 'files', files, 'lastIno', last_ino)",
      "cofferdam_checkpoint",
    );
    this.#saved = rows.flat().sort((a, b) => a.epoch - b.epoch);
  }

  get saved(): readonly SavedCheckpoint[] {
    return this.#saved;
  }

  /** The epoch in which changes are logged, if there is any checkpoint. */
  get epoch(): number | undefined {
    return this.#saved.at(-1)?.epoch;
  }

  find(name: string): SavedCheckpoint | undefined {
    return this.#saved.find((checkpoint) => checkpoint.name === name);
  }

  /** Replaces a checkpoint of the same name. */
  async save(name: string, { bytes, files, lastIno }: Totals, appState: string | null): Promise<void> {
    const checkpoint = { epoch: (this.epoch ?? 0) + 1, name, createdAt: Date.now(), bytes, files, lastIno };
    await this.write([
      ...(this.#saved.length === 0 ? createUndoTables(this.connection.prefix) : []),
      ...this.#deletion(name),
      sql(
        "INSERT INTO cofferdam_checkpoint VALUES (?, ?, ?, ?, ?, ?, ?)",
        checkpoint.epoch,
        name,
        checkpoint.createdAt,
        bytes,
        files,
        lastIno,
        appState,
      ),
    ]);
    this.#saved = [...this.#without(name), checkpoint];
  }

  async delete(name: string): Promise<void> {
    await this.write(this.#deletion(name));
    this.#saved = this.#without(name);
  }

  async appState({ epoch }: SavedCheckpoint): Promise<string | undefined> {
    const [row] = await selectRows<[string | null]>(
      this.connection,
      "app_state",
      "cofferdam_checkpoint WHERE epoch = ?",
      [epoch],
    );
    return row?.[0] ?? undefined;
  }

  /** The rows that restoring it would write. */
  changedSince({ epoch }: SavedCheckpoint): Promise<RowKey[]> {
    return selectRows(this.connection, "tbl, key1, key2", "cofferdam_undo WHERE epoch >= ?", [epoch]);
  }

  restore({ epoch }: SavedCheckpoint): Promise<void> {
    return this.write(restoreStatements(epoch, this.epoch ?? epoch));
  }

  #without(name: string): SavedCheckpoint[] {
    return this.#saved.filter((checkpoint) => checkpoint.name !== name);
  }

  #deletion(name: string): Statement[] {
    const index = this.#saved.findIndex((checkpoint) => checkpoint.name === name);
    const found = this.#saved[index];
    return found ? [...deleteStatements(found.epoch, this.#saved[index - 1]?.epoch)] : [];
  }
}
