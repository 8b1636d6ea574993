// The KV store: JSON values by key, kept with the files.

import type { Kernel } from "../kernel.js";
import { limitError } from "../limits.js";
import { checkName, toJson } from "../validate.js";

export interface KeyValueStore {
  get<T = unknown>(key: string): Promise<T | undefined>;
  set(key: string, value: unknown): Promise<void>;
  delete(key: string): Promise<void>;
  /** The keys that start with `prefix`, which is taken literally. Sorted. */
  keys(prefix?: string): Promise<string[]>;
}

export function createKv({ scheduler, disk, limits }: Kernel): KeyValueStore {
  const { records, quota } = disk;

  async function put(key: string, json: string | null): Promise<void> {
    checkName("key", key);
    const sizeOf = (value: string | null | undefined): number =>
      value ? Buffer.byteLength(key) + Buffer.byteLength(value) : 0;
    await scheduler.transact({}, async () => {
      const growth = sizeOf(json) - sizeOf(await records.get("kv", key));
      if (growth > 0 && quota.bytes + growth > limits.maxDiskBytes) throw limitError(limits, "maxDiskBytes");
      quota.add(growth);
      records.set("kv", key, json);
    });
  }

  return {
    async get<T>(key: string) {
      checkName("key", key);
      const json = await scheduler.run({ readOnly: true }, () => records.get("kv", key));
      return json === undefined ? undefined : (JSON.parse(json) as T);
    },
    set: async (key, value) => put(key, toJson("KV value", value)),
    delete: (key) => put(key, null),
    async keys(prefix = "") {
      checkName("prefix", prefix);
      return scheduler.run({ readOnly: true }, () => records.keys("kv", prefix));
    },
  };
}
