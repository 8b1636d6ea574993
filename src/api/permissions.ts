// `sandbox.permissions`.

import { posix } from "node:path";
import { Errno } from "../../shim/protocol/errno.js";
import { isDirectory } from "../../shim/protocol/files.js";
import { SandboxDestroyedError } from "../errors.js";
import { absolute, DATA, isWithin, TMP } from "../fs/paths.js";
import type { Kernel } from "../kernel.js";
import { resolveRules } from "../policy/presets.js";
import { type Explanation, type PermissionRule, RuleSet } from "../policy/rules.js";
import { checkName } from "../validate.js";

export interface PermissionControl {
  /** Replaces the rules at once, also for a call that is running and for files that are open. */
  update(rules: string | readonly PermissionRule[]): Promise<void>;
  /** The permission of the place that a path leads to, and the rule that decided it. */
  explain(path: string): Promise<Explanation>;
}

export function createPermissionControl(kernel: Kernel): PermissionControl {
  return {
    async update(rules) {
      if (kernel.scheduler.isDestroyed) throw new SandboxDestroyedError();
      kernel.permissions.rules = new RuleSet(resolveRules(rules));
    },
    async explain(written) {
      checkName("path", written);
      const full = absolute(kernel.config.cwd, written || ".");
      return kernel.scheduler.run({ restricted: false, readOnly: true }, async (call) => {
        const place = await kernel.vfs.names.locate(call, "stat", full, "always").catch((error: unknown) => {
          if (error instanceof Errno) return { path: posix.resolve(full), stat: undefined };
          throw error;
        });
        const { path, stat } = place;
        if (isWithin(path, DATA))
          return kernel.permissions.rules.explain(path, stat ? isDirectory(stat.mode) : written.endsWith("/"));
        if (isWithin(path, TMP) || stat) return { permission: isWithin(path, TMP) ? "write" : "read", rule: undefined };
        // Nothing is there, so it is meant as a pattern would be: "/secrets/key" is /data/secrets/key.
        return kernel.permissions.rules.explain(DATA + path, false);
      });
    },
  };
}
