// Waiting for a pipe whose writer is still running. Reading never waits, so whoever reads comes here first.

import type { Need, Source } from "../io/streams.js";
import type { Shell } from "./shell.js";
import { waitFor } from "./signals.js";

/** These call `Invocation.turn` before they read standard input, or leave it to another command, or never read it. */
const PACE_THEMSELVES = new Set(
  `awk cat cut egrep expand fgrep gawk grep head mawk nawk nl rev sed tee tr unexpand
  bash env flock nice nohup setsid sh stdbuf time timeout
  basename date dirname ls mkdir seq sleep stat touch`.split(/\s+/),
);
const NAMES_DESCRIPTOR = /\/dev\/(stdin|fd\/)|\/proc\/self\/|(^|[f=])-$/;

/** False if `ms` passed first. */
export async function arrival(shell: Shell, source: Source, need: Need, ms = Infinity): Promise<boolean> {
  const { tasks } = shell.job;
  const end = tasks.now + ms;
  while (!source.has(need) && tasks.now < end) await waitFor(shell, () => source.has(need), end - tasks.now, true);
  return source.has(need);
}

/** Waits for the whole of each pipe that this command may read without waiting. Nothing if all are whole. */
export function inputsOf(shell: Shell, name: string, args: string[]): Promise<unknown> | undefined {
  if (!shell.job.tasks.haveCompany) return undefined;
  for (const [fd, { source }] of shell.fds) {
    if (!source || source.has("end")) continue;
    if ((fd === 0 && !PACE_THEMSELVES.has(name)) || args.some((arg) => NAMES_DESCRIPTOR.test(arg)))
      return arrival(shell, source, "end").then(() => inputsOf(shell, name, args));
  }
  return undefined;
}
