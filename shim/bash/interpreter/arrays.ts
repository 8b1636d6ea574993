// The shell's arrays, indexed and associative. Keys are strings in both.

import { encode } from "../text.js";

/** What an element or a variable is counted as, besides its text. */
export const ENTRY_COST = 128;

function fnv1(key: string): number {
  let hash = 0x811c9dc5;
  for (const byte of encode(key)) hash = Math.imul(hash, 0x01000193) ^ ((byte << 24) >> 24);
  return hash;
}

export class ShellArray {
  #items = new Map<string, string>();
  #keys: string[] | undefined;
  #isAscending = true;
  /** One more than the highest index. */
  end = 0;
  cost = 0;
  /** Set from its declaration until its first assignment. */
  isUnset = false;

  constructor(readonly associative: boolean) {}

  static of(values: Iterable<string>): ShellArray {
    const array = new ShellArray(false);
    for (const value of values) array.set(String(array.end), value);
    return array;
  }

  get size(): number {
    return this.#items.size;
  }

  get(key: string): string | undefined {
    return this.#items.get(key);
  }

  set(key: string, value: string): void {
    const old = this.#items.get(key);
    if (old === undefined) {
      this.#keys = undefined;
      this.#isAscending &&= Number(key) >= this.end;
    }
    this.cost += value.length - (old?.length ?? -ENTRY_COST - key.length);
    this.#items.set(key, value);
    this.isUnset = false;
    if (!this.associative) this.end = Math.max(this.end, Number(key) + 1);
  }

  delete(key: string): void {
    const old = this.#items.get(key);
    if (old === undefined) return;
    this.cost -= old.length + key.length + ENTRY_COST;
    this.#items.delete(key);
    this.#keys = undefined;
    if (!this.associative && Number(key) === this.end - 1) this.end = Number(this.keys().at(-1) ?? -1) + 1;
  }

  keys(): readonly string[] {
    if (this.#keys) return this.#keys;
    this.#keys = this.associative ? this.#inHashOrder() : [...this.#items.keys()];
    if (!this.#isAscending && !this.associative) this.#keys.sort((a, b) => +a - +b);
    return this.#keys;
  }

  values(): string[] {
    return this.keys().map((key) => this.#items.get(key) as string);
  }

  /** In the order in which they were made. */
  entries(): [string, string][] {
    return [...this.#items];
  }

  clone(): ShellArray {
    const copy = Object.assign(new ShellArray(this.associative), { end: this.end, cost: this.cost });
    copy.#items = new Map(this.#items);
    copy.#isAscending = this.#isAscending;
    return copy;
  }

  /** Scripts print these unsorted, so the order is bash's: by hash bucket, and in a bucket the newest first. */
  #inHashOrder(): string[] {
    let buckets = 1024;
    while (this.size > buckets * 2) buckets *= 4;
    const keyed = [...this.#items.keys()].reverse().map((key) => ({ key, bucket: fnv1(key) & (buckets - 1) }));
    return keyed.sort((a, b) => a.bucket - b.bucket).map(({ key }) => key);
  }
}
