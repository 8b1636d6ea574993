// The commands that wait, or run another command under some condition.

import { performance } from "node:perf_hooks";
import { clock } from "../../interpreter/pipeline.js";
import { runProgram } from "../../interpreter/programs.js";
import { runShell } from "../../interpreter/run.js";
import type { Deadline } from "../../interpreter/shell.js";
import { SIGKILL, SIGNALS, signalNumber, waitFor } from "../../interpreter/signals.js";
import type { ShellCommand, ShellInvocation } from "../../invocation.js";
import { type OptionTable, optionParser, UsageError } from "../options.js";

const UNIT_MS: Record<string, number> = { "": 1000, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

function toMs(text: string): number {
  const [, number, unit = ""] = /^((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?)([smhd]?)$/.exec(text) ?? [];
  if (number === undefined) throw new UsageError(`invalid time interval '${text}'`);
  return number.startsWith("inf") ? Infinity : Number(number) * (UNIT_MS[unit] as number);
}

const sleepOptions = optionParser({});

export const sleep: ShellCommand = async (io) => {
  const { operands } = sleepOptions(io.args);
  if (operands.length === 0) throw new UsageError("missing operand");
  await waitFor(
    io.shell,
    () => false,
    operands.map(toMs).reduce((sum, ms) => sum + ms),
  );
};

const timeoutOptions = optionParser(
  {
    signal: "-s --signal=",
    kill: "-k --kill-after=",
    keep: "--preserve-status",
    foreground: "--foreground",
    verbose: "-v --verbose",
  },
  { stopAtOperand: true },
);

/** Without `-k`, how long a command that traps the signal may go on. */
const GRACE_MS = 5000;

const runTimeout: ShellCommand = async (io) => {
  const options = timeoutOptions(io.args);
  const [duration, ...argv] = options.operands;
  if (duration === undefined || argv.length === 0) throw new UsageError("missing operand");
  const signal = signalNumber(options.get("signal") ?? "TERM");
  if (signal === undefined) throw new UsageError(`${options.get("signal")}: invalid signal`);
  const at = performance.now() + (toMs(duration) || Infinity);
  const killAfter = options.get("kill");
  const grace = killAfter === undefined ? { ms: GRACE_MS, signal } : { ms: toMs(killAfter), signal: SIGKILL };
  const child = io.shell.become(io.env);
  child.execPid = child.pid;
  const outer = child.deadline?.at;
  const deadline: Deadline = { at, target: child, signal, grace, outer };
  if (at < (outer ?? Infinity)) child.deadline = deadline;
  const status = await runShell(child, () => runProgram(child, argv, "timeout"));
  if (child.killedBy === undefined && !deadline.hasPassed) return status;
  if (options.has("verbose")) io.fail(`sending signal ${SIGNALS[signal]} to command '${argv[0]}'`);
  return options.has("keep") || child.killedBy === SIGKILL ? status : 124;
};
export const timeout = Object.assign(runTimeout, { usageStatus: 125 });

function runOperands(io: ShellInvocation, argv: string[]): Promise<number> {
  if (argv.length === 0) throw new UsageError("missing operand");
  return runProgram(io.shell, argv, io.name);
}

/** For a command whose effect is already so: nothing hangs up, competes for a processor, or holds output back. */
function passingOn(table: OptionTable<string>, digits?: string): ShellCommand {
  const parse = optionParser(table, { stopAtOperand: true, ...(digits && { digits }) });
  return Object.assign((io: ShellInvocation) => runOperands(io, parse(io.args).operands), { usageStatus: 125 });
}

export const nohup = passingOn({});
export const setsid = passingOn({ wait: "-w --wait" });
export const nice = passingOn({ by: "-n --adjustment=" }, "by");
export const stdbuf = passingOn({ input: "-i --input=", output: "-o --output=", error: "-e --error=" });

const timeOptions = optionParser({ posix: "-p --portability", format: "-f --format=" }, { stopAtOperand: true });

export const time: ShellCommand = async (io) => {
  const options = timeOptions(io.args);
  const started = clock(io.shell);
  const status = await runOperands(io, options.operands);
  const seconds = (clock(io.shell) - started) / 1000;
  const fields: Record<string, string> = {
    "%e": seconds.toFixed(2),
    "%E": `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(2).padStart(5, "0")}`,
    "%U": "0.00",
    "%S": "0.00",
    "%x": String(status),
    "%C": options.operands.join(" "),
    "%%": "%",
    "\\n": "\n",
    "\\t": "\t",
  };
  const format =
    options.get("format") ?? (options.has("posix") ? "real %e\nuser %U\nsys %S" : "%Uuser %Ssystem %Eelapsed");
  io.err(`${format.replace(/[%\\]./g, (field) => fields[field] ?? "?")}\n`);
  return status;
};
