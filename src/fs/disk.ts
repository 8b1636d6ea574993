// All that a sandbox stores, and the transaction over it: /data, /tmp, records and history change together or not at all.

import type { Limits } from "../limits.js";
import { LazyStore } from "../store/lazy-store.js";
import { ROOT_INO } from "../store/schema.js";
import { type Delta, emptyDelta, type HistoryEntry, type Store, type Totals } from "../store/store.js";
import { Inodes } from "./inodes.js";
import { DATA, TMP } from "./paths.js";
import { Quota } from "./quota.js";
import { Records } from "./records.js";
import { Volume, type VolumeHost } from "./volume.js";

/** Changes beyond this much memory are written ahead, into the open transaction. */
const MAX_HELD_BYTES = 8 << 20;
const MAX_CACHED_INODES = 100_000;

export class Disk implements VolumeHost {
  readonly quota: Quota;
  readonly data: Volume;
  readonly tmp: Volume;
  readonly records: Records;
  /** Called when uncommitted changes are dropped, for whoever caches what they read from here. */
  readonly onForget = new Set<() => void>();
  #history: HistoryEntry[] = [];
  #lastHistoryId: number;
  #committedUsage: { bytes: number; files: number };
  /** The volumes that have written ahead in this transaction. */
  readonly #staged = new Set<Volume>();
  /** Why writing ahead failed. The transaction has lost changes then, and must not commit. */
  #failure: unknown;

  private constructor(
    readonly store: Store,
    totals: Totals,
    limits: Limits,
    readonly now: () => number,
  ) {
    this.#committedUsage = { bytes: totals.bytes, files: totals.files };
    this.quota = Object.assign(new Quota(limits), this.#committedUsage);
    this.data = new Volume(DATA, 1, new Inodes(store, totals.lastIno), this);
    this.tmp = new Volume(TMP, 2, new Inodes(new LazyStore(0o1777, now()), ROOT_INO), this);
    this.records = new Records(store);
    this.#lastHistoryId = totals.lastHistoryId;
  }

  static async open(store: Store, limits: Limits, now: () => number): Promise<Disk> {
    return new Disk(store, await store.totals(), limits, now);
  }

  /** Adds to the history. The entry is committed even if the call's other changes are dropped. */
  record(entry: Omit<HistoryEntry, "id">): void {
    this.#history.push({ id: ++this.#lastHistoryId, ...entry });
  }

  async history(limit: number): Promise<HistoryEntry[]> {
    const all = [...(await this.store.history(limit)), ...structuredClone(this.#history)];
    return all.slice(Math.max(0, all.length - limit));
  }

  relieve(): Promise<void> | undefined {
    if (this.tmp.inodes.heldBytes > MAX_HELD_BYTES) return this.#stage(this.tmp);
    if (this.data.inodes.heldBytes > MAX_HELD_BYTES && this.store.canStage) return this.#stage(this.data);
    return undefined;
  }

  async commit(): Promise<void> {
    try {
      if (this.#failure) throw this.#failure;
      if (this.#isChanged(this.tmp)) await this.tmp.inodes.store.commit(deltaOf(this.tmp));
      if (this.#isChanged(this.data) || this.records.isChanged || this.#history.length > 0) {
        const delta = deltaOf(this.data);
        this.records.addTo(delta);
        delta.history = this.#history;
        await this.store.commit(delta);
      }
    } catch (error) {
      await this.rollback();
      throw error;
    } finally {
      this.#history = [];
    }
    for (const volume of [this.tmp, this.data]) {
      volume.inodes.markWritten();
      if (volume.inodes.cachedCount > MAX_CACHED_INODES) volume.forget();
    }
    this.records.clear();
    this.#staged.clear();
    this.#committedUsage = { bytes: this.quota.bytes, files: this.quota.files };
  }

  /** Drops every change since the last commit but the history. */
  async rollback(): Promise<void> {
    if (!this.#isChanged(this.data) && !this.#isChanged(this.tmp) && !this.records.isChanged) return;
    await this.store.rollback();
    await this.tmp.inodes.store.rollback();
    this.#forget();
    Object.assign(this.quota, this.#committedUsage);
  }

  /** Runs something that changes the store directly, between transactions. */
  async rewrite(change: () => Promise<void>): Promise<void> {
    const before = await this.store.totals();
    await change();
    const after = await this.store.totals();
    this.#forget();
    this.quota.bytes += after.bytes - before.bytes;
    this.quota.files += after.files - before.files;
    this.#committedUsage = { bytes: this.quota.bytes, files: this.quota.files };
  }

  async close(): Promise<void> {
    await this.tmp.inodes.store.close();
    await this.store.close();
  }

  #isChanged(volume: Volume): boolean {
    return volume.inodes.isChanged || this.#staged.has(volume);
  }

  #forget(): void {
    this.data.forget();
    this.tmp.forget();
    this.records.clear();
    this.#staged.clear();
    this.#failure = undefined;
    for (const listener of this.onForget) listener();
  }

  async #stage(volume: Volume): Promise<void> {
    if (this.#failure) throw this.#failure;
    this.#staged.add(volume);
    try {
      await volume.inodes.store.stage(deltaOf(volume));
    } catch (error) {
      this.#failure = error;
      throw error;
    }
    volume.inodes.markWritten();
  }
}

function deltaOf(volume: Volume): Delta {
  const delta = emptyDelta();
  volume.inodes.addTo(delta);
  return delta;
}
