// Named sets of permission rules.

import { ConfigError } from "../errors.js";
import { checkChoice, checkKeys, checkName, show } from "../validate.js";
import { checkRules, type PermissionLevel, type PermissionRule } from "./rules.js";

const rules = (permission: PermissionLevel, priority: number, ...patterns: string[]): PermissionRule[] =>
  patterns.map((pattern) => ({ pattern, permission, priority }));

const SECRETS = ["**/.env*", "**/secrets/**", "**/*.key", "**/*.pem"];

const presets = new Map<string, PermissionRule[]>([
  [
    "agent-safe",
    [
      ...rules("read", 0, "**/*"),
      ...rules("write", 10, "/output/**", "/tmp/**"),
      ...rules("none", 100, ...SECRETS, "**/credentials*"),
      ...rules("none", 50, "**/.git/**"),
    ],
  ],
  ["development", [...rules("write", 0, "**/*"), ...rules("none", 100, ...SECRETS)]],
  ["read-only", rules("read", 0, "**/*")],
  ["view-only", rules("view", 0, "**/*")],
  ["full-access", rules("write", 0, "**/*")],
]);

const BUILT_IN = new Set(presets.keys());

export const listPresets = (): string[] => [...presets.keys()];

/** A copy of the preset's rules. */
export const getPreset = (name: string): PermissionRule[] =>
  structuredClone(presets.get(checkChoice("permissions preset", name, listPresets())) ?? []);

/** Adds a preset for this process, or replaces one added before. */
export function registerPreset(name: string, presetRules: readonly PermissionRule[]): void {
  checkName("preset name", name);
  if (BUILT_IN.has(name))
    throw new ConfigError(`Cannot register preset ${show(name)}: it is built in. Choose another name`);
  presets.set(name, checkRules(presetRules));
}

export const resolveRules = (permissions: string | readonly PermissionRule[]): PermissionRule[] =>
  typeof permissions === "string" ? getPreset(permissions) : checkRules(permissions);

export interface PresetExtension {
  /** Compete with the base rules by their own priority. */
  additions?: readonly PermissionRule[];
  /** Outrank every other rule, and keep their order among themselves. */
  overrides?: readonly PermissionRule[];
}

export function extendPreset(
  base: string | readonly PermissionRule[],
  extension: PresetExtension = {},
): PermissionRule[] {
  checkKeys("extendPreset options", extension, ["additions", "overrides"]);
  const kept = [...resolveRules(base), ...checkRules(extension.additions ?? [])];
  const overrides = checkRules(extension.overrides ?? []);
  const priorityOf = (rule: PermissionRule): number => rule.priority ?? 0;
  const lift = Math.max(0, Math.max(0, ...kept.map(priorityOf)) + 1 - Math.min(...overrides.map(priorityOf)));
  return [...kept, ...overrides.map((rule) => ({ ...rule, priority: priorityOf(rule) + lift }))];
}
