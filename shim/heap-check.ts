// A guest thread's check on its own memory. V8's limit cannot do this: a large allocation that passes it aborts the
// whole process. See src/runtime/thread-memory.ts for the kernel's side.

import { performance } from "node:perf_hooks";
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const INTERVAL_MS = 5;

/** The heap and the buffers outside it may each take the limit. */
function usedBytes(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return Math.max(used_heap_size, external_memory);
}

/** The flag is the whole process's, so it is set only for a moment, and only once a guest looks too large. */
function findCollector(): () => void {
  const exposed = runInNewContext("globalThis.gc") as (() => void) | undefined;
  if (exposed) return exposed;
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("globalThis.gc") as (() => void) | undefined;
  setFlagsFromString("--no-expose-gc");
  return collect ?? (() => {});
}

/** Returns a function that is cheap to call often, and says whether the guest holds more than `maxBytes`. */
export function heapCheck(maxBytes: number): () => boolean {
  let dueAt = 0;
  let threshold = maxBytes;
  let collect: (() => void) | undefined;
  return () => {
    const now = performance.now();
    if (now < dueAt) return false;
    dueAt = now + INTERVAL_MS;
    if (usedBytes() <= threshold) return false;
    collect ??= findCollector();
    collect();
    // Dead buffers are freed in the background, which the next collection waits for.
    if (usedBytes() > maxBytes) collect();
    const live = usedBytes();
    // A guest that stays just under the limit must not spend all its time collecting.
    threshold = Math.max(maxBytes, live + maxBytes / 4);
    return live > maxBytes;
  };
}
