// Tells a model what this sandbox has and lacks, so that it does not spend turns finding out.

import type { SandboxInfo } from "../sandbox.js";

const MAX_LISTED = 30;

const listed = (items: readonly string[]): string =>
  items.slice(0, MAX_LISTED).join(", ") + (items.length > MAX_LISTED ? ` and ${items.length - MAX_LISTED} more` : "");

const sentences = (...parts: (string | false)[]): string => parts.filter(Boolean).join(" ");

const networkOf = ({ network }: SandboxInfo, client: string): string =>
  network.length === 0
    ? "There is no network."
    : `The only network access is HTTP through ${client}, to what these rules allow: ${listed(network)}.`;

const toolsOf = ({ tools }: SandboxInfo, usage: string): string | false =>
  tools.length > 0 && `Host tools (${listed(tools.map(({ name }) => name))}) can be used from code: ${usage}.`;

export const describeBash = (info: SandboxInfo): string =>
  sentences(
    `Runs a bash script in a sandbox, starting in ${info.cwd}. The directory, variables and functions carry over between calls.`,
    "Files under /data are kept, /tmp is scratch, and the rest is read-only.",
    "It has the usual GNU text and file commands, with grep, rg, sed, awk, find, diff, patch, jq, tar and python3; `ls /bin` lists them all.",
    "It cannot run native programs, so there is no git, node, compiler or package manager, and nothing runs on after a call.",
    networkOf(info, "curl or wget"),
    `A call may take ${info.limits.timeoutMs / 1000} s and ${info.limits.maxCommands} commands, and a shell loop ${info.limits.maxLoopIterations} iterations: use awk or Python for more.`,
    toolsOf(info, "`tools search WORDS` shows their schemas, and `tools call NAME JSON` calls one"),
  );

export const describePython = (info: SandboxInfo): string =>
  sentences(
    `Runs Python 3 (Pyodide) on the same files as bash, starting in ${info.cwd}.`,
    "As in a notebook, variables carry over between calls, the last expression's value is shown, and display() shows images.",
    "It has the standard library, but no pip, sockets or multiprocessing; do not count on other packages.",
    networkOf(info, "urllib"),
    `A call may take ${info.limits.timeoutMs / 1000} s.`,
    toolsOf(
      info,
      "`from host_tools import call, search, ToolError`; search(words) gives their schemas, and call(name, {…}) calls one",
    ),
  );
