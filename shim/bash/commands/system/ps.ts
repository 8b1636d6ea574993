// `ps`, `pgrep` and `pkill`. The processes are the script and its background jobs.

import { compileRegex } from "../../expand/pattern.js";
import type { Shell } from "../../interpreter/shell.js";
import { sendSignal, signalNumber } from "../../interpreter/signals.js";
import type { ShellCommand } from "../../invocation.js";
import { optionParser, UsageError } from "../options.js";

function processes(shell: Shell) {
  const running = shell.jobs.filter(({ status }) => status === undefined);
  const jobs = running.map((job) => ({
    pid: job.shell.pid,
    parent: job.startedBy,
    text: job.text.replace(/\s*&$/, ""),
  }));
  return [{ pid: shell.mainPid, parent: 1, text: "bash" }, ...jobs];
}

const psOptions = optionParser({ all: "-e -A -a -x", full: "-f -u", pid: "-p --pid=" });

/** Always in the same columns. */
export const ps: ShellCommand = (io) => {
  const options = psOptions(io.args.filter((word) => !/^[auxw]+$/.test(word)));
  const wanted = options.get("pid")?.split(",").map(Number);
  const shown = processes(io.shell).filter(({ pid }) => wanted?.includes(pid) ?? true);
  io.out("    PID TTY          TIME CMD\n");
  for (const { pid, text } of shown) io.out(`${String(pid).padStart(7)} ?        00:00:00 ${text}\n`);
  return Number(shown.length === 0);
};

const searchOptions = optionParser({
  full: "-f --full",
  exact: "-x --exact",
  parent: "-P --parent=",
  count: "-c --count",
  name: "-l --list-name",
  line: "-a --list-full",
  signal: "--signal=",
});

const search: ShellCommand = async (io) => {
  const kills = io.name === "pkill";
  const short = kills ? /^-(\d+|[A-Z]{3,}\d?)$/.exec(io.args[0] ?? "")?.[1] : undefined;
  const options = searchOptions(io.args.slice(short ? 1 : 0));
  const [pattern, ...extra] = options.operands;
  if (extra.length > 0 || (pattern === undefined && !options.has("parent")))
    throw new UsageError("expected one pattern");
  const signal = signalNumber(short ?? options.get("signal") ?? "TERM");
  if (signal === undefined) throw new UsageError("unknown signal");
  const regex = compileRegex(options.has("exact") ? `^(${pattern})$` : (pattern ?? ""), false);
  const nameOf = (text: string): string => text.replace(/^nohup |^\S*\//, "").replace(/\s.*/s, "");
  const found = processes(io.shell).filter(
    ({ parent, text }) =>
      String(parent) === (options.get("parent") ?? String(parent)) &&
      regex.test(options.has("full") ? text : nameOf(text)),
  );
  if (options.has("count")) io.out(`${found.length}\n`);
  for (const { pid, text } of found) {
    const target = io.shell.job.shells.get(pid);
    if (kills && target) sendSignal(target, signal);
    else if (!kills && !options.has("count"))
      io.out(`${pid}${options.has("line") ? ` ${text}` : options.has("name") ? ` ${nameOf(text)}` : ""}\n`);
  }
  if (kills) await io.shell.job.tasks.wait(() => true);
  return Number(found.length === 0);
};

export const pgrep = Object.assign(search, { usageStatus: 2 });
export const pkill = pgrep;
