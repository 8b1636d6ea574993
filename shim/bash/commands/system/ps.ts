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

type Process = ReturnType<typeof processes>[number];

const nameOf = (text: string): string => text.replace(/^nohup |^\S*\//, "").replace(/\s.*/s, "");

/** A negative width aligns to the left. */
type Column = [title: string, width: number, value: (process: Process) => string | number];
const COLUMNS = new Map<string, Column>([
  ["pid", ["PID", 7, ({ pid }) => pid]],
  ["ppid", ["PPID", 7, ({ parent }) => parent]],
  ["uid", ["UID", -8, () => "root"]],
  ["user", ["USER", -8, () => "root"]],
  ["tty", ["TTY", -8, () => "?"]],
  ["stat", ["STAT", -4, () => "S"]],
  ["start", ["START", -5, () => "00:00"]],
  ["stime", ["STIME", -5, () => "00:00"]],
  ["time", ["TIME", 8, () => "00:00:00"]],
  ["c", ["C", 2, () => 0]],
  ["%cpu", ["%CPU", 4, () => "0.0"]],
  ["%mem", ["%MEM", 4, () => "0.0"]],
  ["vsz", ["VSZ", 6, () => 0]],
  ["rss", ["RSS", 5, () => 0]],
  ["comm", ["COMMAND", -15, ({ text }) => nameOf(text)]],
  ["cmd", ["CMD", -27, ({ text }) => text]],
  ["args", ["COMMAND", -27, ({ text }) => text]],
  ["command", ["COMMAND", -27, ({ text }) => text]],
]);

function columnOf(spec: string): Column {
  const [name = "", title] = spec.split("=");
  const column = COLUMNS.get(name);
  if (!column) throw new UsageError(`unknown column '${name}': the columns are ${[...COLUMNS.keys()].join(", ")}`);
  return [title ?? column[0], column[1], column[2]];
}

const psOptions = optionParser({
  all: "-e -A -a -x",
  full: "-f",
  user: "-u",
  pid: "-p --pid=",
  format: "-o --format=",
  bare: "--no-headers",
});

export const ps: ShellCommand = (io) => {
  const options = psOptions(
    io.args.flatMap((word) => (/^[auxw]+$/.test(word) ? (word.includes("u") ? "-u" : []) : word)),
  );
  const wanted = options.get("pid")?.split(",").map(Number);
  const shown = processes(io.shell).filter(({ pid }) => wanted?.includes(pid) ?? true);
  const usual = options.has("full") ? "uid,pid,ppid,c,stime,tty,time,cmd" : "pid,tty,time,cmd";
  const format =
    options.all("format").join() ||
    (options.has("user") ? "user,pid,%cpu,%mem,vsz,rss,tty,stat,start,time,args" : usual);
  const columns = format.split(/[, ]/).map(columnOf);
  const print = (cell: (column: Column) => string): void => {
    const cells = columns.map((each) => (each[1] < 0 ? cell(each).padEnd(-each[1]) : cell(each).padStart(each[1])));
    io.out(`${cells.join(" ").trimEnd()}\n`);
  };
  if (!options.has("bare") && columns.some(([title]) => title)) print(([title]) => title);
  for (const process of shown) print(([, , value]) => String(value(process)));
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
