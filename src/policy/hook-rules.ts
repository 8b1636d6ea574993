// Hook rules: their form, and the check that each is one that can work.

import { ConfigError } from "../errors.js";
import type { Source } from "../runtime/call.js";
import type { Sandbox } from "../sandbox.js";
import { checkArray, checkChoice, checkKeys, checkType } from "../validate.js";
import { compilePattern, type Pattern } from "./pattern.js";

const OPS = [
  "create",
  "write",
  "read",
  "readdir",
  "stat",
  "delete",
  "rename",
  "mkdir",
  "chmod",
  "symlink",
  "link",
] as const;
export type FileOp = (typeof OPS)[number];

export interface HookEvent {
  op: FileOp;
  /** Resolved: absolute, and past every symlink. */
  path: string;
  /** Of `rename` and `link`: the new name. */
  newPath?: string;
  /** Of `write`: the bytes written. Otherwise the file's size. */
  size: number;
  mode: number;
  uid: number;
  gid: number;
  source: Source;
}

export interface MutateEvent extends HookEvent {
  data: Uint8Array;
  offset: number;
}

type Awaitable<T> = T | Promise<T>;

export interface HookRule {
  phase: "before" | "after";
  /** Default: all of them. */
  ops?: readonly FileOp[];
  /** A pattern, as in permission rules. Default: all of /data. */
  path?: string;
  action?: "block";
  actionHook?: (event: HookEvent) => Awaitable<"allow" | "block">;
  mutateHook?: (event: MutateEvent) => Awaitable<Uint8Array | string>;
  hook?: (event: HookEvent) => unknown;
  dangerousHook?: (sandbox: Sandbox, event: HookEvent) => unknown;
}

export interface CompiledHook extends HookRule {
  pattern: Pattern | undefined;
}

const PHASES = {
  action: "before",
  actionHook: "before",
  mutateHook: "before",
  hook: "after",
  dangerousHook: "after",
} as const;
const EFFECTS = Object.keys(PHASES) as (keyof typeof PHASES)[];

export function compileHooks(rules: readonly HookRule[]): CompiledHook[] {
  checkArray("hooks", rules);
  return rules.map((rule, index) => {
    const name = `hooks[${index}]`;
    checkKeys(name, rule, ["phase", "ops", "path", ...EFFECTS]);
    checkChoice(`${name}.phase`, rule.phase, ["before", "after"]);
    const [effect, ...others] = EFFECTS.filter((field) => rule[field] !== undefined);
    if (!effect || others.length > 0)
      throw new ConfigError(`Invalid ${name}: it must have exactly one of ${EFFECTS.join(", ")}`);
    if (PHASES[effect] !== rule.phase)
      throw new ConfigError(`Invalid ${name}: ${effect} needs phase "${PHASES[effect]}"`);
    if (effect === "action") checkChoice(`${name}.action`, rule.action, ["block"]);
    else checkType(`${name}.${effect}`, rule[effect], "function");
    if (rule.ops !== undefined) checkArray(`${name}.ops`, rule.ops);
    const ops = rule.ops?.map((op) => checkChoice(`op in ${name}.ops`, op, OPS)) ?? OPS;
    if (effect === "mutateHook" && !ops.includes("write"))
      throw new ConfigError(`Invalid ${name}: mutateHook needs the op "write"`);
    const pattern = rule.path === undefined ? undefined : compilePattern(`${name}.path`, rule.path);
    return { ...rule, ops: effect === "mutateHook" ? ["write"] : ops, pattern };
  });
}
