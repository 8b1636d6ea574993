// `rw` mounts: when a call ends, what it wrote to them moves from the volume to the host.

import { Errno } from "../../../shim/protocol/errno.js";
import { isDirectory } from "../../../shim/protocol/files.js";
import { fileError } from "../../file-errors.js";
import type { Kernel } from "../../kernel.js";
import type { Call } from "../../runtime/call.js";
import type { Overlay } from "../mounts/overlay.js";
import { childOf } from "../paths.js";
import type { Tree } from "../tree.js";
import { accessOf } from "./access.js";
import { HostWriter } from "./host-writer.js";
import { checkPlan } from "./plan.js";
import { scan } from "./scan.js";

const ACTION = "write through to";

async function removeAll(volume: Tree, path: string): Promise<void> {
  const stat = await volume.lstat(path);
  if (!stat) return;
  if (isDirectory(stat.mode))
    for (const [name] of await volume.list(path)) await removeAll(volume, childOf(path, name));
  await volume.remove(path);
}

export async function writeThrough({ layers, files }: Overlay, call: Call, kernel: Kernel): Promise<void> {
  const { layout, volume } = layers;
  try {
    const { differences, settled } = await scan(layers, "rw");
    await checkPlan(differences, { action: ACTION, force: true, accessTo: accessOf(kernel, call, layout) });
    const writer = new HostWriter(ACTION, true);
    await writer.write(differences);
    for (const each of settled) await writer.touch(each);
  } catch (error) {
    throw error instanceof Errno ? fileError(ACTION, "the host", error, kernel.limits) : error;
  }
  await files.detach((path) => layout.hostOf(path)?.mode === "rw");
  await removeAll(volume, layout.staging);
  (await layers.ledger()).eraseWithin(layout.staging);
}
