// Keeps a bash guest's thread within its memory without relying on V8's limit.
//
// Node ends a worker that reaches that limit only if it is at most 16 MiB over. One larger string or array, and the
// whole process aborts. So V8's limit is put out of reach, and the guest measures itself at its system calls. For one
// that has stopped making them, the process's growth during its silence is taken to be its own.

import { type GuestSpec, heapBytes } from "./channel.js";

const CHECK_MS = 25;
/** More than the largest string and the largest array together. */
const HEADROOM_BYTES = 2.5 * 2 ** 30;

/** Allows for garbage, which V8 is slow to collect so far below its limit. */
const maxGrowthBytes = (spec: GuestSpec): number => 1.5 * heapBytes(spec) + (128 << 20);

/** Python's memory is WebAssembly's, which the engine caps safely, so its small heap keeps the plain limit. */
export const measuresItself = (spec: GuestSpec): boolean => spec.kind === "bash";

export const hardLimitBytes = (spec: GuestSpec): number =>
  heapBytes(spec) + (measuresItself(spec) ? maxGrowthBytes(spec) + HEADROOM_BYTES : 0);

/** `turn` numbers the guest's present turn, and is unset while it waits for the kernel. Returns the timer. */
export function watchSilence(spec: GuestSpec, turn: () => number | undefined, onExceeded: () => void): NodeJS.Timeout {
  let watched: number | undefined;
  let least = Infinity;
  return setInterval(() => {
    const present = turn();
    if (present === undefined) return;
    if (present !== watched) least = Infinity;
    watched = present;
    const resident = process.memoryUsage.rss();
    least = Math.min(least, resident);
    if (resident - least > maxGrowthBytes(spec)) onExceeded();
  }, CHECK_MS).unref();
}
