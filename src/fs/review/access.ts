// What the sandbox's own code may do with a path, as one number, for the decisions of a review.

import type { Kernel } from "../../kernel.js";
import { NONE } from "../../policy/rules.js";
import type { Call } from "../../runtime/call.js";
import type { Layout } from "../mounts/layout.js";

export type Access = (path: string, isFolder: boolean) => number;

export function accessOf({ permissions, vfs }: Kernel, call: Call, layout: Layout): Access {
  return (path, isFolder) =>
    layout.maskOver(path) === undefined && vfs.names.guard.isVisible(call, path, isFolder)
      ? permissions.levelOf(call, path, isFolder)
      : NONE;
}
