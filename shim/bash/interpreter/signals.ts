// Signals, traps and the deadline of `timeout`: what interrupts a shell between two commands, or wakes it.

import { performance } from "node:perf_hooks";
import { Killed } from "./control.js";
import { runSource } from "./run.js";
import type { Deadline, Shell } from "./shell.js";

/** By number. */
export const SIGNALS = `EXIT HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP
  TSTP TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH IO PWR SYS`.split(/\s+/);

export const SIGKILL = 9;
export const SIGTERM = 15;
const HARMLESS = new Set(["CHLD", "CONT", "URG", "WINCH"]);

export function signalNumber(spelling: string): number | undefined {
  const number = /^\d+$/.test(spelling)
    ? Number(spelling)
    : SIGNALS.indexOf(spelling.toUpperCase().replace(/^SIG/, ""));
  return SIGNALS[number] ? number : undefined;
}

/** The shell that now stands for this process. */
function receiver(shell: Shell): Shell {
  return shell.successor && shell.job.shells.has(shell.successor.pid) ? receiver(shell.successor) : shell;
}

export function sendSignal(process: Shell, signal: number): void {
  const target = receiver(process);
  const name = SIGNALS[signal] as string;
  const isIgnored = (target.traps.get(name) ?? (HARMLESS.has(name) ? "" : undefined)) === "";
  if (signal === SIGKILL || (signal > 0 && !isIgnored)) target.pendingSignal = signal;
}

export async function runTrap(shell: Shell, name: string): Promise<void> {
  const action = shell.traps.get(name);
  if (!action || (shell.inTrap && name !== "EXIT")) return;
  const { status, statusBeforeTrap, pipeStatus, line } = shell;
  shell.statusBeforeTrap = status;
  try {
    await runSource(shell, action);
  } finally {
    Object.assign(shell, { status, statusBeforeTrap, pipeStatus, line });
  }
}

/** The shell with a signal to handle, among this one and those that wait for it. */
export function signalled(shell: Shell): Shell | undefined {
  let each: Shell | undefined = shell;
  while (each && each.pendingSignal === undefined) each = each.parent;
  return each;
}

export async function handleSignals(shell: Shell): Promise<void> {
  for (let target = signalled(shell); target; target = signalled(shell)) {
    const signal = target.pendingSignal as number;
    const name = SIGNALS[signal] as string;
    target.pendingSignal = undefined;
    if (signal === SIGKILL || !target.traps.has(name)) throw new Killed(target, signal);
    await runTrap(target, name);
  }
}

export const timeLeftMs = ({ deadline }: Shell): number | undefined =>
  deadline && Math.max(0, deadline.at - performance.now());

/** For when the time of a `timeout` is up. Throws, unless its command traps the signal and is now sent it. */
export function expire(deadline: Deadline): void {
  const { target, signal, grace, outer = Infinity } = deadline;
  if (!grace || signal === SIGKILL || !receiver(target).traps.has(SIGNALS[signal] as string))
    throw new Killed(target, signal);
  sendSignal(target, signal);
  const at = Math.min(performance.now() + grace.ms, outer);
  Object.assign(deadline, { at, signal: grace.signal, grace: undefined, hasPassed: true });
}

/** Throws if the call is being stopped or a `timeout` has run out. */
export function checkTime(shell: Shell): void {
  shell.job.poll();
  if (shell.deadline && timeLeftMs(shell) === 0) expire(shell.deadline);
}

/** Lets background jobs run until `isReady`, for `ms`, or until a signal comes, whose number is returned. */
export async function waitFor(
  shell: Shell,
  isReady: () => boolean,
  ms = Infinity,
  isReader = false,
): Promise<number | undefined> {
  const { deadline, job } = shell;
  const allowed = timeLeftMs(shell) ?? Infinity;
  const at = deadline?.at;
  await job.tasks.wait(() => isReady() || signalled(shell) !== undefined, Math.min(ms, allowed), isReader);
  if (deadline && deadline.at === at && allowed < ms && !isReady() && !signalled(shell)) expire(deadline);
  const signal = signalled(shell)?.pendingSignal;
  await handleSignals(shell);
  return signal;
}
