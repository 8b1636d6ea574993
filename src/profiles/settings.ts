// The settings that flags, variables, configuration files and profiles share, and the check of each.

import { homedir } from "node:os";
import { basename, join, posix, resolve } from "node:path";
import { type CheckedMount, checkMounts } from "../fs/mounts/options.js";
import { DATA, isWithin } from "../fs/paths.js";
import { checkLimits, type LimitPreset, type Limits, resolveLimits } from "../limits.js";
import { NetworkAccess } from "../network/access.js";
import { resolveRules } from "../policy/presets.js";
import type { PermissionRule } from "../policy/rules.js";
import { checkPythonOptions } from "../python/options.js";
import { ISOLATIONS, type Isolation } from "../runtime/channel.js";
import { checkChoice, checkEnv, checkName, invalid } from "../validate.js";

export interface Settings {
  name?: string;
  "storage-dir"?: string;
  profile?: string;
  bind?: CheckedMount[];
  mask?: string[];
  net?: string[];
  "net-deny"?: string[];
  permissions?: string | PermissionRule[];
  preset?: LimitPreset;
  limits?: Partial<Limits>;
  isolation?: Isolation;
  env?: Record<string, string>;
  "package-dir"?: string;
  "package-url"?: string;
}

export type Key = keyof Settings;

/** Names of sandboxes and profiles become file names. */
export const isLabel = (text: string): boolean => /^[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,47}$/u.test(text);

export function checkLabel(name: string, value: unknown): string {
  if (typeof value === "string" && isLabel(value)) return value;
  throw invalid(name, 'up to 48 letters, digits, "_", "." and "-", starting with neither of the last two', value);
}

function checkPath(name: string, value: unknown, base: string): string {
  checkName(name, value);
  const path = value as string;
  if (path === "") throw invalid(name, "a path", value);
  return resolve(base, /^~([/\\]|$)/.test(path) ? join(homedir(), path.slice(1)) : path);
}

function checkList(name: string, value: unknown): string[] {
  const items: unknown[] = Array.isArray(value) ? value : [value];
  if (items.every((item) => typeof item === "string")) return items;
  throw invalid(name, "a string or an array of strings", value);
}

/** `src[:dst][:mode]`, where a Windows `src` may start with a drive. */
const BIND = new RegExp(
  `^(${process.platform === "win32" ? "(?:[a-zA-Z]:)?" : ""}[^:]+)(?::([^:]*))??(?::(ro|rw|overlay))?$`,
);

function checkBind(text: string, base: string): CheckedMount {
  const [, from, to, mode = "overlay"] = BIND.exec(text) ?? [];
  if (from === undefined) throw invalid("bind", "src[:dst][:ro|:rw]", text);
  const source = checkPath("bind", from, base);
  const target = posix.resolve(DATA, to || basename(source));
  if (target === DATA || !isWithin(target, DATA))
    throw invalid("bind", `a destination below /data, such as ${from}:/data/${basename(source)}`, text);
  return { source, target, mode: mode as CheckedMount["mode"] };
}

/** For a value that the SDK's own check takes as it is. */
const checkedBy =
  <T>(check: (value: T) => unknown, convert = (value: unknown): T => value as T) =>
  (value: unknown): T => {
    check(convert(value));
    return convert(value);
  };

const listOf = (name: string) => (value: unknown) => checkList(name, value);

/** `base` is the folder that relative host paths start from. */
const CHECKS: { [K in Key]-?: (value: unknown, base: string) => NonNullable<Settings[K]> } = {
  name: (value) => checkLabel("name", value),
  "storage-dir": (value, base) => checkPath("storage-dir", value, base),
  profile: (value) => checkLabel("profile", value),
  bind: (value, base) => checkList("bind", value).map((text) => checkBind(text, base)),
  mask: checkedBy((mask) => checkMounts([], mask), listOf("mask")),
  net: checkedBy((allow) => new NetworkAccess({ allow }), listOf("net")),
  "net-deny": checkedBy((deny) => new NetworkAccess({ deny }), listOf("net-deny")),
  permissions: checkedBy<string | PermissionRule[]>(resolveRules),
  preset: checkedBy<LimitPreset>(resolveLimits),
  limits: (value) => checkLimits(value as Partial<Limits>),
  isolation: (value) => checkChoice("isolation", value, ISOLATIONS),
  env: checkedBy<Record<string, string>>(checkEnv),
  "package-dir": (value, base) => checkPath("package-dir", value, base),
  "package-url": checkedBy<string>((packageBaseUrl) => checkPythonOptions({ packageBaseUrl })),
};

export const KEYS = Object.keys(CHECKS) as Key[];

/** A profile says how a sandbox runs, not which one. */
export const PROFILE_KEYS = KEYS.filter((key) => !["name", "storage-dir", "profile"].includes(key));

export function checkSettings(values: Partial<Record<Key, unknown>>, base: string): Settings {
  const given = KEYS.filter((key) => values[key] !== undefined);
  return Object.fromEntries(given.map((key) => [key, CHECKS[key](values[key], base)]));
}
