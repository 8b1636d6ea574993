// Decides when the kernel may spin while it waits for a guest thread.
//
// Waking a sleeping thread costs tens of microseconds, and a round trip between two that spin costs 3. But where no core
// is free, a spinning kernel holds the very core that the guest needs. That shows as an answer which the guest does not
// pick up, and each time it happens the kernel goes twice as long without spinning.

const MAX_PAUSE = 512;
/** This many quick round trips halve the pause. */
const RECOVERY = 16;

let pause = 0;
let skipsLeft = 0;
let successes = 0;

export function maySpin(): boolean {
  if (skipsLeft === 0) return true;
  skipsLeft--;
  return false;
}

export function noteStarved(): void {
  pause = Math.min(MAX_PAUSE, 2 * pause + 1);
  skipsLeft = pause;
  successes = 0;
}

export function noteAnswered(): void {
  if (++successes % RECOVERY === 0) pause >>= 1;
}
