// How the command ends early: on a signal, or when `cofferdam stop` asks. Either way its sandbox is closed in order.

import { constants } from "node:os";

const controller = new AbortController();

/** Fires when the process should wind up. */
export const ending: AbortSignal = controller.signal;

/** The status that a shell reports for the signal that ended the process, if one did. */
export const endingStatus = (): number | undefined => (ending.aborted ? (ending.reason as number) : undefined);

export function end(signal: NodeJS.Signals): void {
  controller.abort(128 + constants.signals[signal]);
}

/** A second signal of the same kind ends the process at once. */
export function watchSignals(): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.once(signal, () => end(signal));
  // As in `cofferdam diff | head`.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => end("SIGPIPE"));
}
