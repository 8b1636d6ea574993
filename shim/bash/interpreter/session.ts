// Carries a shell's state from one call of `sandbox.shell()` to the next, as text that the kernel keeps.

import type { ShellSession } from "../../protocol/bash.js";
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
export function resumeSession(shell: Shell, { state, overrides }: ShellSession): () => string {
  const { all } = shell.variables;
  const { cwd } = shell;
  const names = overrides.cwd ? [...overrides.env, "PWD"] : overrides.env;
  const own = names.map((name) => [name, all.get(name) as Variable] as const);
  // Aliases are for a shell that someone types at, and this is one.
  if (state === "") shell.setOption("expand_aliases", true);
  else restore(shell, state);
  const before = {
    cwd: shell.cwd,
    logicalCwd: shell.logicalCwd,
    variables: new Map(names.map((name) => [name, all.get(name)])),
  };
  for (const [name, variable] of own) all.set(name, variable);
  if (overrides.cwd) shell.cwd = shell.logicalCwd = cwd;

  return () => {
    const variables = new Map(all);
    for (const [name, variable] of own) {
      if (all.get(name) !== variable) continue;
      const previous = state === "" && name !== "PWD" ? undefined : before.variables.get(name);
      if (previous) variables.set(name, previous);
      else variables.delete(name);
    }
    const { args, directoryStack, umask, status, startedAt } = shell;
    const place = all.get("PWD") === variables.get("PWD") ? shell : before;
    return JSON.stringify({
      ...{ args, directoryStack, umask, status, startedAt },
      cwd: place.cwd,
      logicalCwd: place.logicalCwd,
      variables: [...variables].map(([name, variable]) => [name, saveVariable(variable)]),
      functions: [...shell.functions],
      aliases: [...shell.aliases],
      traps: [...shell.traps],
      options: [...shell.options],
    } satisfies State);
  };
}
