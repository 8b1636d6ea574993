// The parts of one sandbox, put together. Everything that matters is here, on the caller's thread; guests own nothing.

import type { World } from "./determinism.js";
import { Disk } from "./fs/disk.js";
import { Mounts } from "./fs/mounts/mounts.js";
import { Namespace } from "./fs/namespace.js";
import { SystemTree } from "./fs/system-tree.js";
import { Vfs } from "./fs/vfs.js";
import type { Limits } from "./limits.js";
import type { NetworkAccess } from "./network/access.js";
import type { Config } from "./options.js";
import { DynamicPolicy } from "./policy/dynamic-policy.js";
import { Guard } from "./policy/guard.js";
import { Hooks } from "./policy/hooks.js";
import { Permissions } from "./policy/permissions.js";
import { PythonRuntime } from "./python/runtime.js";
import type { Call } from "./runtime/call.js";
import { reportFailure } from "./runtime/file-table.js";
import { Scheduler } from "./runtime/scheduler.js";
import type { Sandbox } from "./sandbox.js";
import type { Store } from "./store/store.js";

export class Kernel {
  /** The policy may lower them at any time. */
  readonly limits: Limits;
  readonly world: World;
  readonly network: NetworkAccess;
  readonly permissions: Permissions;
  readonly policy: DynamicPolicy;
  readonly vfs: Vfs;
  readonly python: PythonRuntime;
  readonly scheduler: Scheduler;
  /** The facade, for hooks that are handed it. Set as soon as it exists. */
  sandbox!: Sandbox;

  private constructor(
    readonly config: Config,
    readonly disk: Disk,
    readonly mounts: Mounts,
  ) {
    ({ limits: this.limits, world: this.world, network: this.network } = config);
    this.permissions = new Permissions(config.permissions);
    this.policy = new DynamicPolicy(config.policy, this);
    const guard = new Guard(
      this.permissions,
      new Hooks(config.hooks, this.limits, () => this.sandbox),
      this.policy,
      disk.data,
    );
    this.vfs = new Vfs(
      new Namespace({ data: mounts.tree, tmp: disk.tmp, system: new SystemTree(this.world.randomBytes) }, guard),
    );
    this.scheduler = new Scheduler(this);
    mounts.interruptWhen(() => this.scheduler.interruption);
    this.python = new PythonRuntime(this);
  }

  static async open(config: Config, store: Store): Promise<Kernel> {
    const disk = await Disk.open(store, config.limits, config.world.now);
    return new Kernel(config, disk, await Mounts.open(config.mounts, disk, config.storage));
  }

  /** Ends the logical writes of files that stay open after this call, as a notebook's do. */
  async settleWrites(call: Call): Promise<void> {
    for (const handle of this.vfs.names.handles) {
      if (handle.isWatched || handle.creation) await reportFailure(call, handle, handle.settle(call), this.limits);
    }
  }

  /** Ends a transaction. History is kept either way. Does nothing for a nested call, which shares its root's fate. */
  async endTransaction(call: Call, keep: boolean): Promise<void> {
    if (call.parent) return;
    if (keep) return this.mounts.commit(call, this);
    await this.disk.rollback();
    await this.disk.commit();
  }

  async close(): Promise<void> {
    await this.python.close();
    await this.mounts.close();
    await this.disk.close();
  }
}
