// A project's configuration may come with a clone, or from the agent. This keeps of it only what narrows access.

import { isDeepStrictEqual } from "node:util";
import { type LimitName, resolveLimits } from "../limits.js";
import { compilePattern } from "../policy/pattern.js";
import { extendPreset, resolveRules } from "../policy/presets.js";
import type { PermissionLevel, PermissionRule } from "../policy/rules.js";
import type { Key, Settings } from "../profiles/settings.js";

/** Masks and denials add up, a name is one of this folder's own sandboxes, and a profile is tightened in its turn. */
const HARMLESS: Key[] = ["name", "profile", "mask", "net-deny", "env"];

const LEVELS: PermissionLevel[] = ["none", "view", "read", "write"];

/** Rules that give one level everywhere, and hide some paths, as that level and the rules that hide. */
function asCeiling(rules: PermissionRule[]): { level: PermissionLevel; hiding: PermissionRule[] } | undefined {
  const [open, ...others] = rules.filter(({ permission }) => permission !== "none");
  if (!open || others.length > 0 || !compilePattern("pattern", open.pattern).isCatchAll) return undefined;
  return { level: open.permission, hiding: rules.filter((rule) => rule !== open) };
}

function lowerTo(rules: PermissionRule[], limiting: PermissionRule[]): PermissionRule[] | undefined {
  const ceiling = asCeiling(limiting);
  if (!ceiling) return undefined;
  const isAbove = ({ permission }: PermissionRule): boolean =>
    LEVELS.indexOf(permission) > LEVELS.indexOf(ceiling.level);
  const lowered = rules.map((rule) => (isAbove(rule) ? { ...rule, permission: ceiling.level } : rule));
  return extendPreset(lowered, { overrides: ceiling.hiding });
}

/**
 * Rules that allow only what both sets do. Taking the project's as they are would not do: `read-only` shows the
 * `.env` that `development` hides. Undefined where neither set is simple enough to combine with the other.
 */
function intersect(trusted: PermissionRule[], asked: PermissionRule[]): PermissionRule[] | undefined {
  if (isDeepStrictEqual(trusted, asked)) return trusted;
  return lowerTo(trusted, asked) ?? lowerTo(asked, trusted);
}

export interface Tightened {
  settings: Settings;
  /** The keys that were left out, in whole or in part. */
  refused: Key[];
}

export function tighten(current: Settings, asked: Settings): Tightened {
  const { net, permissions, preset, limits, isolation, ...others } = asked;
  const kept: Settings = Object.fromEntries(Object.entries(others).filter(([key]) => HARMLESS.includes(key as Key)));
  const refused = (Object.keys(others) as Key[]).filter((key) => !HARMLESS.includes(key));
  if (net) {
    kept.net = net.filter((rule) => current.net?.includes(rule));
    if (kept.net.length < net.length) refused.push("net");
  }
  if (permissions !== undefined) {
    const trusted = resolveRules(current.permissions ?? "full-access");
    const both = intersect(trusted, resolveRules(permissions));
    if (both && !isDeepStrictEqual(both, trusted)) kept.permissions = both;
    else if (!both || (permissions === "full-access" && current.permissions !== permissions))
      refused.push("permissions");
  }
  if (preset !== undefined) {
    if (resolveLimits(preset).timeoutMs <= resolveLimits(current.preset).timeoutMs) kept.preset = preset;
    else refused.push("preset");
  }
  if (limits) {
    const ceiling = resolveLimits(current.preset, current.limits);
    const lower = Object.entries(limits).filter(([name, value]) => value <= ceiling[name as LimitName]);
    kept.limits = Object.fromEntries(lower);
    if (lower.length < Object.keys(limits).length) refused.push("limits");
  }
  if (isolation === "process") kept.isolation = isolation;
  else if (isolation !== undefined && isolation !== current.isolation) refused.push("isolation");
  return { settings: kept, refused };
}
