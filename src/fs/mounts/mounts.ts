// What /data is made of: the volume, and the host folders mounted in it.

import type { Kernel } from "../../kernel.js";
import type { Call } from "../../runtime/call.js";
import type { RemoteStorage } from "../../store/remote.js";
import type { Disk } from "../disk.js";
import type { Tree } from "../tree.js";
import { protectDatabase } from "./database-files.js";
import type { MountPlan } from "./options.js";
import type { Overlay } from "./overlay.js";

export class Mounts {
  /** Serves every path at or under /data. */
  readonly tree: Tree;
  /** Unset when there is neither a mount nor a mask. */
  readonly overlay: Overlay | undefined;

  private constructor(
    private readonly disk: Disk,
    private readonly releaseStorage: (() => void) | undefined,
    mounted: { tree: Tree; overlay: Overlay } | undefined,
  ) {
    this.tree = mounted?.tree ?? disk.data;
    this.overlay = mounted?.overlay;
  }

  static async open(plan: MountPlan, disk: Disk, storage?: string | RemoteStorage): Promise<Mounts> {
    const release = typeof storage === "string" ? protectDatabase(storage) : undefined;
    try {
      const isPlain = plan.mounts.length + plan.mask.length === 0;
      return new Mounts(
        disk,
        release,
        isPlain ? undefined : await (await import("./assemble.js")).assemble(plan, disk),
      );
    } catch (error) {
      release?.();
      throw error;
    }
  }

  /** Copying from the host can take long. It ends, with the error, once `interruption` gives one. */
  interruptWhen(interruption: () => Error | undefined): void {
    if (this.overlay) this.overlay.layers.interruption = interruption;
  }

  /** Makes a call's changes durable. If it throws, the disk has been rolled back. */
  commit(call: Call, kernel: Kernel): Promise<void> {
    const { overlay } = this;
    if (!overlay?.layers.layout.hosts.some(({ mode }) => mode === "rw")) return this.disk.commit();
    return this.#commitThrough(overlay, call, kernel);
  }

  async close(): Promise<void> {
    this.releaseStorage?.();
  }

  async #commitThrough(overlay: Overlay, call: Call, kernel: Kernel): Promise<void> {
    try {
      if (call.changes.paths().length > 0 || (await this.disk.data.lstat(overlay.layers.layout.staging)))
        await (await import("../review/write-through.js")).writeThrough(overlay, call, kernel);
    } catch (error) {
      await this.disk.rollback();
      throw error;
    } finally {
      // After a rollback, this keeps the history.
      await this.disk.commit();
    }
  }
}
