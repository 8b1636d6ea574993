// Puts the tree of a sandbox with mounts or masks together. Other sandboxes never load it.

import type { Disk } from "../disk.js";
import type { Tree } from "../tree.js";
import { HostFolder } from "./host-folder.js";
import { Layers } from "./layers.js";
import { Layout } from "./layout.js";
import { addMasks, withMasks } from "./masks.js";
import type { MountPlan } from "./options.js";
import { Overlay } from "./overlay.js";

export async function assemble({ mounts, mask }: MountPlan, disk: Disk): Promise<{ tree: Tree; overlay: Overlay }> {
  const layout = new Layout(mounts.map(HostFolder.open));
  await addMasks(layout, mask);
  const overlay = new Overlay(new Layers(layout, disk));
  return { tree: mask.length > 0 ? withMasks(overlay, layout) : overlay, overlay };
}
