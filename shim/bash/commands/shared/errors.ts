// Telling a refused system call, which a command reports and survives, from whatever must end it.

import { Errno, strerror } from "../../../protocol/errno.js";
import type { Command, Invocation } from "../command.js";
import { HelpRequest, UsageError } from "../options.js";

/** For a `catch`: the refusal. Anything else is thrown again. */
export function refusal(error: unknown): Errno {
  if (error instanceof Errno && error.code !== "EINTR" && error.code !== "EPIPE") return error;
  throw error;
}

export const reasonOf = (error: unknown): string => strerror(refusal(error).code);

/** The result of `work`, or nothing if the kernel refuses it. */
export function quietly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    refusal(error);
    return undefined;
  }
}

/** Gives up on one file, saying why. The command goes on with the rest. */
export class Skip {
  constructor(readonly message: string) {}
}

/** Prints a `Skip`'s message, or a refusal as `command: subject: reason`. */
export function report(io: Invocation, subject: string, error: unknown): void {
  if (error instanceof Skip) io.fail(error.message);
  else io.failOn(subject, error);
}

/** Whether `work` succeeded. If not, that is reported. */
export function attempt(io: Invocation, subject: string, work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch (error) {
    report(io, subject, error);
    return false;
  }
}

/** Ends a command with this message and, unlike a `UsageError`, no pointer to its help. */
export class Fatal extends Error {}

/** Prints a mistake in the command line, and where to read more. */
function reportMisuse(io: Invocation, { message }: UsageError): void {
  io.fail(message);
  io.err(`Try '${io.name} --help'${io.name === "tar" ? " or 'tar --usage'" : ""} for more information.\n`);
}

/** Lets a command throw `Fatal`. `status` is its status then, and for a `UsageError`. */
export function command(run: Command, status = 1): Command {
  return async (io) => {
    try {
      return await run(io);
    } catch (error) {
      if (error instanceof Fatal) io.fail(error.message);
      else if (error instanceof UsageError && !(error instanceof HelpRequest)) reportMisuse(io, error);
      else throw error;
      return status;
    }
  };
}

/** The result of `work`, without which the command cannot go on. */
export function required<T>(subject: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new Fatal(`${subject}: ${reasonOf(error)}`);
  }
}
