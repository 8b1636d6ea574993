// The record tables (KV, whiteouts, origins) as the running call sees them: the store's rows under its own changes.

import type { Delta, RecordTable, Store } from "../store/store.js";
import { compareText } from "./paths.js";

export class Records {
  readonly #changed = new Map<RecordTable, Map<string, string | null>>();

  constructor(private readonly store: Store) {}

  get isChanged(): boolean {
    return this.#changed.size > 0;
  }

  async get(table: RecordTable, key: string): Promise<string | undefined> {
    const changed = this.#changed.get(table)?.get(key);
    return changed === undefined ? this.store.record(table, key) : (changed ?? undefined);
  }

  /** Null deletes. */
  set(table: RecordTable, key: string, value: string | null): void {
    this.#changed.set(table, (this.#changed.get(table) ?? new Map()).set(key, value));
  }

  /** Sorted. */
  async keys(table: RecordTable, prefix: string): Promise<string[]> {
    const keys = new Set(await this.store.keys(table, prefix));
    for (const [key, value] of this.#changed.get(table) ?? []) {
      if (value === null) keys.delete(key);
      else if (key.startsWith(prefix)) keys.add(key);
    }
    return [...keys].sort(compareText);
  }

  async all(table: RecordTable): Promise<Map<string, string>> {
    const rows = new Map(await this.store.records(table));
    for (const [key, value] of this.#changed.get(table) ?? []) {
      if (value === null) rows.delete(key);
      else rows.set(key, value);
    }
    return rows;
  }

  addTo(delta: Delta): void {
    for (const [table, rows] of this.#changed) for (const [key, value] of rows) delta.records.push([table, key, value]);
  }

  clear(): void {
    this.#changed.clear();
  }
}
