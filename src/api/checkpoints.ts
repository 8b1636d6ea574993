// `sandbox.checkpoints`.

import { ConfigError } from "../errors.js";
import type { Kernel } from "../kernel.js";
import { checkKeys, checkName, invalid, show, toJson } from "../validate.js";

export interface Checkpoint {
  name: string;
  /** Unix milliseconds. */
  createdAt: number;
}

/** Named states of the files and the KV store. They last as long as the storage, and are not part of a snapshot. */
export interface Checkpoints {
  /** Replaces a checkpoint of the same name. `appState` is any JSON value. */
  save(name: string, options?: { appState?: unknown }): Promise<void>;
  /** Returns the app state. History, /tmp, Python's globals and the other checkpoints stay as they are. */
  restore<T = unknown>(name: string): Promise<T | undefined>;
  /** Oldest first. */
  list(): Promise<Checkpoint[]>;
  /** Does nothing if there is none of that name. */
  delete(name: string): Promise<void>;
}

export function createCheckpoints({ scheduler, disk }: Kernel): Checkpoints {
  const log = disk.store.checkpoints;

  async function between<T>(verb: string, name: string, work: () => Promise<T>): Promise<T> {
    checkName("checkpoint name", name);
    if (name === "") throw invalid("checkpoint name", "some text", name);
    return scheduler.run({ exclusive: `${verb} a checkpoint` }, work);
  }

  return {
    async save(name, options = {}) {
      checkKeys("checkpoint options", options, ["appState"]);
      const appState = options.appState === undefined ? null : toJson("appState", options.appState);
      await between("save", name, () => log.save(name, disk.totals(), appState));
    },
    restore: <T>(name: string) =>
      between("restore", name, async () => {
        const checkpoint = log.find(name);
        if (!checkpoint) {
          const names = log.saved.map((saved) => show(saved.name)).join(", ");
          throw new ConfigError(
            `Unknown checkpoint ${show(name)}. ${names ? `Valid choices: ${names}` : "None has been saved"}`,
          );
        }
        const appState = await log.appState(checkpoint);
        await disk.restore(checkpoint);
        return appState === undefined ? undefined : (JSON.parse(appState) as T);
      }),
    list: () =>
      scheduler.run({ readOnly: true }, async () => log.saved.map(({ name, createdAt }) => ({ name, createdAt }))),
    delete: (name) => between("delete", name, () => log.delete(name)),
  };
}
