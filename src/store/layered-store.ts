// A fork's store: its own changes in one database, over a frozen one that it shares with other forks.
//
// The upper database has a row for each row that differs. What is deleted leaves a marker in its place: an inode of
// mode 0, an entry that names inode 0, a record whose value is `DELETED`. Chunks need none, since a file that grows
// again has all its new chunks written.

import type { CheckpointLog } from "./checkpoint-log.js";
import type { Lineage } from "./lineage.js";
import type { SqlStore } from "./sql-store.js";
import { DELETED } from "./statements.js";
import type { Delta, HistoryEntry, Inode, RecordTable, Store, Totals } from "./store.js";

/** A store that nobody writes, closed when its last user lets go. */
export class FrozenStore {
  #users = 0;

  constructor(
    readonly store: SqlStore,
    readonly totals: Totals,
  ) {}

  retain(): this {
    this.#users++;
    return this;
  }

  async release(): Promise<void> {
    if (--this.#users === 0) await this.store.close();
  }
}

const marker = (ino: number): Inode => ({
  ino,
  mode: 0,
  nlink: 0,
  uid: 0,
  gid: 0,
  size: 0,
  atimeMs: 0,
  mtimeMs: 0,
  ctimeMs: 0,
  target: undefined,
});

export class LayeredStore implements Store {
  readonly canStage = true;
  readonly chunkBytes: number;
  readonly checkpoints: CheckpointLog;
  readonly #base: SqlStore;

  /** `initial` are the totals of the two layers together, when the store is first used. */
  constructor(
    private readonly upper: SqlStore,
    readonly lineage: Lineage,
    private readonly initial: Totals,
  ) {
    this.#base = lineage.frozen.retain().store;
    this.chunkBytes = upper.chunkBytes;
    this.checkpoints = upper.checkpoints;
  }

  async totals(): Promise<Totals> {
    return this.initial;
  }

  async inode(ino: number): Promise<Inode | undefined> {
    return (await this.inodes([ino]))[0];
  }

  async inodes(inos: number[]): Promise<Inode[]> {
    const own = await this.upper.inodes(inos);
    const found = new Set(own.map(({ ino }) => ino));
    const inherited = await this.#base.inodes(inos.filter((ino) => !found.has(ino)));
    return [...own.filter(({ mode }) => mode !== 0), ...inherited];
  }

  async links(parent: number, names?: string[]): Promise<[string, number][]> {
    const links = new Map([...(await this.#base.links(parent, names)), ...(await this.upper.links(parent, names))]);
    return [...links].filter(([, ino]) => ino !== 0);
  }

  async entries(parent: number): Promise<[string, Inode][]> {
    const links = await this.links(parent);
    const inodes = new Map((await this.inodes(links.map(([, ino]) => ino))).map((inode) => [inode.ino, inode]));
    return links.map(([name, ino]) => [name, inodes.get(ino) as Inode]);
  }

  async chunks(ino: number, first: number, last: number): Promise<[number, Uint8Array][]> {
    const own = await this.upper.chunks(ino, first, last);
    if (own.length > last - first || ino > this.lineage.frozen.totals.lastIno) return own;
    return [...new Map([...(await this.#base.chunks(ino, first, last)), ...own])];
  }

  async firstChunks(inos: number[]): Promise<[number, Uint8Array][]> {
    return [...new Map([...(await this.#base.firstChunks(inos)), ...(await this.upper.firstChunks(inos))])];
  }

  async record(table: RecordTable, key: string): Promise<string | undefined> {
    const value = (await this.upper.record(table, key)) ?? (await this.#base.record(table, key));
    return value === DELETED ? undefined : value;
  }

  async keys(table: RecordTable, prefix: string): Promise<string[]> {
    const keys = new Set(await this.#base.keys(table, prefix));
    for (const key of await this.upper.keys(table, prefix)) {
      if (keys.has(key) && (await this.upper.record(table, key)) === DELETED) keys.delete(key);
      else keys.add(key);
    }
    return [...keys];
  }

  async records(table: RecordTable): Promise<[string, string][]> {
    const records = new Map([...(await this.#base.records(table)), ...(await this.upper.records(table))]);
    return [...records].filter(([, value]) => value !== DELETED);
  }

  async history(limit: number): Promise<HistoryEntry[]> {
    const own = await this.upper.history(limit);
    return [...(await this.#base.history(limit - own.length)), ...own];
  }

  async stage(delta: Delta): Promise<void> {
    await this.upper.stage(await this.#withMarkers(delta));
  }

  async commit(delta: Delta): Promise<void> {
    await this.upper.commit(await this.#withMarkers(delta));
  }

  rollback(): Promise<void> {
    return this.upper.rollback();
  }

  async close(): Promise<void> {
    await this.upper.close();
    await this.lineage.frozen.release();
  }

  async #withMarkers(delta: Delta): Promise<Delta> {
    const inherited = (ino: number): boolean => ino <= this.lineage.frozen.totals.lastIno;
    const records: Delta["records"] = [];
    for (const [table, key, value] of delta.records) {
      const hides = value === null && (await this.#base.record(table, key)) !== undefined;
      records.push([table, key, hides ? DELETED : value]);
    }
    return {
      ...delta,
      inodes: [...delta.inodes, ...delta.removed.filter(({ ino }) => inherited(ino)).map(({ ino }) => marker(ino))],
      entries: delta.entries.map(([parent, name, ino]) => [parent, name, ino ?? (inherited(parent) ? 0 : null)]),
      records,
    };
  }
}
