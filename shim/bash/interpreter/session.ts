// Carries a shell's state from one call of `sandbox.shell()` to the next, as text that the kernel keeps.

import type { SessionJob } from "../../protocol/bash.js";
import { ShellArray } from "./arrays.js";
import type { Shell, ShellFunction } from "./shell.js";
import type { Variable } from "./variables.js";

interface SavedVariable {
  flags: string;
  value?: string | undefined;
  array?: { associative: boolean; entries: [string, string][] };
}

interface State
  extends Pick<Shell, "cwd" | "logicalCwd" | "args" | "directoryStack" | "umask" | "status" | "startedAt"> {
  variables: [string, SavedVariable][];
  functions: [string, ShellFunction][];
  aliases: [string, string][];
  traps: [string, string][];
  options: string[];
}

const saveVariable = ({ flags, value }: Variable): SavedVariable =>
  typeof value === "object"
    ? { flags, array: { associative: value.associative, entries: value.entries() } }
    : { flags, value };

function loadVariable({ flags, value, array: saved }: SavedVariable): Variable {
  if (!saved) return { flags, value };
  const array = new ShellArray(saved.associative);
  for (const [key, element] of saved.entries) array.set(key, element);
  return { flags, value: array };
}

function restore(shell: Shell, text: string): void {
  const { variables, functions, aliases, traps, options, ...plain } = JSON.parse(text) as State;
  Object.assign(shell, plain, { functions: new Map(functions), aliases: new Map(aliases), traps: new Map(traps) });
  shell.options = new Set(options);
  shell.variables.all.clear();
  for (const [name, saved] of variables) shell.variables.all.set(name, loadVariable(saved));
  shell.variables.charge(text.length);
}

/**
 * Puts the session's state into a new shell, and returns the way to save it again. What the call set for itself
 * holds for that call alone, unless its script changed it.
 */
export function resumeSession(shell: Shell, { state, overrides }: SessionJob): () => string {
  const { all } = shell.variables;
  // Aliases are for a shell that someone types at, and this is one.
  if (state === "") shell.setOption("expand_aliases", true);
  else restore(shell, state);
  const { cwd, logicalCwd } = shell;
  const given = Object.entries({ ...overrides.env, ...(overrides.cwd !== null && { PWD: overrides.cwd }) });
  const own = given.map(([name, value]) => ({ name, hidden: all.get(name), variable: { value, flags: "x" } }));
  for (const { name, variable } of own) all.set(name, variable);
  if (overrides.cwd !== null) shell.cwd = shell.logicalCwd = overrides.cwd;

  return () => {
    for (const { name, hidden, variable } of own) {
      if (all.get(name) !== variable) continue;
      if (hidden) all.set(name, hidden);
      else all.delete(name);
      if (name === "PWD") Object.assign(shell, { cwd, logicalCwd });
    }
    const { args, directoryStack, umask, status, startedAt } = shell;
    return JSON.stringify({
      ...{ cwd: shell.cwd, logicalCwd: shell.logicalCwd, args, directoryStack, umask, status, startedAt },
      variables: [...all].map(([name, variable]) => [name, saveVariable(variable)]),
      functions: [...shell.functions],
      aliases: [...shell.aliases],
      traps: [...shell.traps],
      options: [...shell.options],
    } satisfies State);
  };
}
