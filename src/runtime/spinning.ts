// Decides when the kernel may spin while it waits for a guest thread.
//
// Waking a sleeping thread costs 20 to 300 µs, and a round trip between two that spin costs 3. But where no core
// is free, a spinning kernel holds the very core that the guest needs. That shows as an answer which the guest does not
// pick up, and each time it happens the kernel goes twice as long without spinning.

const MAX_PAUSE_MS = 32;
/** This many quick round trips halve the pause. */
const RECOVERY = 16;

let pauseMs = 0;
let pausedUntil = 0;
let successes = 0;

export const maySpin = (now: number): boolean => now >= pausedUntil;

export function noteStarved(now: number): void {
  pauseMs = Math.min(MAX_PAUSE_MS, 2 * pauseMs + 0.25);
  pausedUntil = now + pauseMs;
  successes = 0;
}

export function noteAnswered(): void {
  if (++successes % RECOVERY === 0) pauseMs /= 2;
}
