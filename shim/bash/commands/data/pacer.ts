// Keeps a program that may compute for ever, without reading or writing, in touch with the kernel.

import { Errno } from "../../../protocol/errno.js";
import type { Invocation } from "../command.js";

const STEPS_PER_LOOK = 256;
const POLL_MS = 10;

/** Call the result at every turn of a loop. It is where the program is paused, stopped or found to use too much memory. */
export function pacer({ kernel }: Invocation): () => void {
  let [steps, polledAt] = [0, performance.now()];
  return () => {
    if (++steps < STEPS_PER_LOOK) return;
    steps = 0;
    if (performance.now() - polledAt < POLL_MS) return;
    if (kernel.call("poll", [])) throw new Errno("EINTR");
    polledAt = performance.now();
  };
}
