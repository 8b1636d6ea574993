// `flock`. Calls on a sandbox take turns, so only the jobs of one script can ever contend for a lock.

import { posix } from "node:path";
import { runProgram } from "../../interpreter/programs.js";
import { waitFor } from "../../interpreter/signals.js";
import type { ShellCommand } from "../../invocation.js";
import { tryStat } from "../../io/shell-kernel.js";
import { Descriptor } from "../../io/streams.js";
import { optionParser, UsageError } from "../options.js";

const parse = optionParser(
  {
    shared: "-s --shared",
    exclusive: "-x -e --exclusive",
    unlock: "-u --unlock",
    now: "-n --nb --nonblock",
    wait: "-w --wait= --timeout=",
    conflict: "-E --conflict-exit-code=",
  },
  { stopAtOperand: true },
);

const run: ShellCommand = async (io) => {
  const { shell } = io;
  const { locks } = shell.job;
  const options = parse(io.args);
  const [name, ...argv] = options.operands;
  if (name === undefined) throw new UsageError("not enough arguments");
  const seconds = options.has("now") ? 0 : Number(options.get("wait") ?? Infinity);
  if (!(seconds >= 0)) throw new UsageError(`invalid timeout value: '${options.get("wait")}'`);
  const holder =
    argv.length > 0
      ? new Descriptor(undefined, undefined, undefined, { name, path: io.path(name) })
      : shell.fds.get(Number(name));
  if (!holder?.file) throw new UsageError(`${name}: Bad file descriptor`);
  const path = posix.normalize(holder.file.path);
  if (!tryStat(io.kernel, path)) io.write(path, "", true);
  locks.get(path)?.holders.delete(holder);
  if (options.has("unlock")) return 0;

  const shared = options.last("shared", "exclusive") === "shared";
  const others = (): Descriptor[] => [...(locks.get(path)?.holders ?? [])].filter(({ isOpen }) => isOpen);
  const isFree = (): boolean => others().length === 0 || (shared && locks.get(path)?.shared === true);
  if (!isFree()) await waitFor(shell, isFree, seconds * 1000);
  if (!isFree()) return Number(options.get("conflict") ?? 1);
  locks.set(path, { holders: new Set([...others(), holder]), shared });
  if (argv.length === 0) return 0;
  holder.retain();
  try {
    return await runProgram(
      shell,
      argv[0] === "-c" || argv[0] === "--command" ? ["/bin/bash", "-c", ...argv.slice(1)] : argv,
      "flock",
    );
  } finally {
    holder.release();
  }
};

export const flock = Object.assign(run, { usageStatus: 64 });
