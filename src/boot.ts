// Brings a kernel up: opens its storage, and fills it from a snapshot or from `files`.

import { Errno } from "../shim/protocol/errno.js";
import { ConfigError } from "./errors.js";
import { fileError } from "./file-errors.js";
import { absolute } from "./fs/paths.js";
import { LimitErrno } from "./fs/quota.js";
import { seed } from "./fs/seed.js";
import { makeFolders } from "./fs/whole-files.js";
import { Kernel } from "./kernel.js";
import { limitError } from "./limits.js";
import type { Config, SandboxOptions } from "./options.js";
import { checkIsolation } from "./runtime/start-channel.js";
import { openStorage, orClose } from "./store/open.js";
import { checkUnused, fillStorage, openSnapshot } from "./store/snapshot.js";
import type { Store } from "./store/store.js";

/** Goes on with `source` itself, or moves its contents to the configured storage. Either way it is this function's to close. */
export async function adoptStore(config: Config, source: Store): Promise<Store> {
  if (config.storage === undefined) return source;
  try {
    const storage = await openStorage(config.storage, checkUnused);
    return await orClose(storage, () => fillStorage(storage, source));
  } finally {
    await source.close();
  }
}

export async function openStore(config: Config, snapshot: SandboxOptions["snapshot"]): Promise<Store> {
  await checkIsolation(config.isolation);
  if (snapshot === undefined) return openStorage(config.storage);
  const source = await openSnapshot(snapshot);
  await orClose(source, async () => {
    const { bytes, files } = await source.totals();
    if (bytes > config.limits.maxDiskBytes) throw limitError(config.limits, "maxDiskBytes");
    if (files > config.limits.maxFiles) throw limitError(config.limits, "maxFiles");
  });
  return adoptStore(config, source);
}

export async function boot(config: Config, store: Store, files: SandboxOptions["files"] = {}): Promise<Kernel> {
  const kernel = await orClose(store, () => Kernel.open(config, store));
  const { vfs, limits } = kernel;
  const refused = (action: string, path: string) => (error: unknown) => {
    if (!(error instanceof Errno)) throw error;
    const cause = fileError(action, path, error, limits);
    throw error instanceof LimitErrno ? cause : new ConfigError(cause.message, { cause });
  };
  await orClose(kernel, () =>
    kernel.scheduler.transact({ restricted: false }, async (call) => {
      await makeFolders(vfs, call, config.cwd).catch(refused("use as cwd", config.cwd));
      for (const [path, source] of Object.entries(files)) {
        await seed(vfs, call, absolute(config.cwd, path), source).catch(refused("load files into", path));
      }
    }),
  );
  kernel.python.start();
  return kernel;
}
