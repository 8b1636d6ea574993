// Lets the package's other entry points reach a sandbox's kernel. Not public.

import type { Kernel } from "./kernel.js";
import type { Sandbox } from "./sandbox.js";

export const kernels = new WeakMap<Sandbox, Kernel>();
