// The variables that bash makes up when they are read.

import { printCommand } from "../syntax/print.js";
import { ShellArray } from "./arrays.js";
import { ShellError } from "./control.js";
import { SET_OPTIONS, SHOPT_OPTIONS } from "./options.js";
import type { Shell } from "./shell.js";
import type { Value } from "./variables.js";

/** Bash's own generator, so that `RANDOM=42` gives bash's numbers. */
function nextRandom({ random, job }: Shell): string {
  random.seed ??= Math.floor(job.random() * 0x7fffffff);
  for (const last = random.last; random.last === last; ) {
    random.seed = ((random.seed || 123459876) * 16807) % 0x7fffffff;
    random.last = ((random.seed >> 16) ^ (random.seed & 0xffff)) & 0x7fff;
  }
  return String(random.last);
}

const frames = (shell: Shell) => shell.frames.toReversed();

const COMPUTED = new Map<string, (shell: Shell) => Value>(
  Object.entries({
    _: (shell) => shell.lastArgument,
    BASH: () => "/usr/bin/bash",
    BASH_COMMAND: ({ command }) => command && printCommand(command),
    BASH_LINENO: (shell) =>
      ShellArray.of([...frames(shell).map(({ line }) => String(line)), ...(shell.file ? "0" : "")]),
    BASH_SOURCE: (shell) => ShellArray.of([shell.file, ...frames(shell).map(({ file }) => file)].filter(Boolean)),
    BASH_SUBSHELL: (shell) => String(shell.subshellDepth),
    BASH_VERSINFO: () => ShellArray.of(["5", "2", "15", "1", "release", "x86_64-pc-linux-gnu"]),
    BASH_VERSION: () => "5.2.15(1)-release",
    BASHOPTS: ({ options }) => SHOPT_OPTIONS.filter((name) => options.has(name)).join(":"),
    DIRSTACK: (shell) => ShellArray.of([shell.logicalCwd, ...shell.directoryStack]),
    GROUPS: () => ShellArray.of(["0"]),
    OPTERR: () => "1",
    PS4: () => "+ ",
    SHELLOPTS: ({ options }) => SET_OPTIONS.filter((name) => options.has(name)).join(":"),
    BASHPID: (shell) => String(shell.pid),
    EPOCHREALTIME: ({ job }) => (job.now() / 1000).toFixed(6),
    EPOCHSECONDS: ({ job }) => String(Math.floor(job.now() / 1000)),
    EUID: () => "0",
    FUNCNAME: (shell) =>
      shell.frames.some(({ name }) => name !== "source")
        ? ShellArray.of([...frames(shell).map(({ name }) => name), ...(shell.frames[0]?.file ? ["main"] : [])])
        : undefined,
    HOSTNAME: ({ job }) => job.spec.hostname,
    HOSTTYPE: () => "x86_64",
    LINENO: (shell) => String(shell.line),
    MACHTYPE: () => "x86_64-pc-linux-gnu",
    OSTYPE: () => "linux-gnu",
    PIPESTATUS: (shell) => ShellArray.of(shell.pipeStatus.map(String)),
    PPID: () => "1",
    RANDOM: nextRandom,
    SECONDS: (shell) => String(Math.floor((shell.job.now() - shell.startedAt) / 1000)),
    SHELL: () => "/bin/bash",
    SRANDOM: ({ job }) => String(Math.floor(job.random() * 2 ** 32)),
    TERM: () => "dumb",
    UID: () => "0",
  } satisfies Record<string, (shell: Shell) => Value>),
);

export const computedNames = [...COMPUTED.keys()];

export const computedVariable = (shell: Shell, name: string): Value => COMPUTED.get(name)?.(shell);

/** Returns whether `name` is one whose assignment means something else. */
export function setComputedVariable(shell: Shell, name: string, text: string): boolean {
  if (name === "RANDOM") shell.random = { seed: Number(text) >>> 0, last: 0 };
  else if (name === "SECONDS") shell.startedAt = shell.job.now() - (Number(text) || 0) * 1000;
  else if (/^(E?UID|PPID|SHELLOPTS|BASHOPTS|BASH_VERSINFO)$/.test(name))
    throw new ShellError(`${name}: readonly variable`);
  else return name === "_";
  return true;
}
