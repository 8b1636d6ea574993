// What /data is made of: the volume, and the host folders mounted in it.

import type { Kernel } from "../../kernel.js";
import type { Call } from "../../runtime/call.js";
import type { Disk } from "../disk.js";
import type { Tree } from "../tree.js";
import type { MountPlan } from "./options.js";

export class Mounts {
  /** Serves every path at or under /data. */
  readonly tree: Tree;

  private constructor(private readonly disk: Disk) {
    this.tree = disk.data;
  }

  static async open(_plan: MountPlan, disk: Disk): Promise<Mounts> {
    return new Mounts(disk);
  }

  /** Makes a call's changes durable. If it throws, the disk has been rolled back. */
  commit(_call: Call, _kernel: Kernel): Promise<void> {
    return this.disk.commit();
  }

  async close(): Promise<void> {}
}
