// `tail -f`: prints what is added to files while the script's other jobs run.

import { CHUNK_BYTES, O_RDONLY } from "../../../../protocol/files.js";
import { BrokenPipe } from "../../../interpreter/control.js";
import { waitFor } from "../../../interpreter/signals.js";
import type { ShellInvocation } from "../../../invocation.js";
import { Fatal, quietly } from "../../shared/errors.js";

const MIN_INTERVAL_MS = 50;

interface FollowSettings {
  titled: boolean;
  /** Whether to wait for a file that is not there. */
  retries: boolean;
  intervalMs: number;
  /** Stop once this process has ended. */
  pid: number | undefined;
}

function printRange(io: ShellInvocation, file: string, start: number, end: number): void {
  const { fd } = io.kernel.call("open", [io.path(file), O_RDONLY, 0]);
  try {
    for (let at = start; at < end; at += CHUNK_BYTES)
      io.out(io.kernel.exchange("read", [fd, at, Math.min(CHUNK_BYTES, end - at)]).bytes);
  } finally {
    io.kernel.call("close", [fd]);
  }
}

export async function follow(io: ShellInvocation, files: string[], settings: FollowSettings): Promise<void> {
  const { shell } = io;
  const { titled, retries, pid } = settings;
  const sizeOf = (file: string) => quietly(() => io.kernel.call("stat", [io.path(file), true]).size);
  const shown = new Map(files.map((file) => [file, sizeOf(file)]));
  if (!retries && [...shown.values()].every((size) => size === undefined)) throw new Fatal("no files remaining");
  let current = files.at(-1);
  while (pid === undefined || shell.job.shells.has(pid)) {
    io.flush();
    await shell.job.tasks.feedReaders();
    if (shell.fds.get(1)?.sink?.isBroken) throw new BrokenPipe();
    if (!shell.deadline && shell.job.background.size === 0)
      throw new Fatal("cannot follow: nothing else is running that could write; leave out -f");
    await waitFor(shell, () => false, Math.max(settings.intervalMs || 0, MIN_INTERVAL_MS));
    for (const [file, before = 0] of shown) {
      const size = sizeOf(file) ?? before;
      if (size === before) continue;
      if (size < before) io.err(`tail: ${file}: file truncated\n`);
      if (titled && file !== current) io.out(`\n==> ${file} <==\n`);
      printRange(io, file, size < before ? 0 : before, size);
      shown.set(file, size);
      current = file;
    }
  }
}
