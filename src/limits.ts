// The limits, their presets, and how a caller's overrides apply.

import { ExecutionLimitError } from "./errors.js";
import { checkChoice, checkKeys, checkPositive } from "./validate.js";

export interface Limits {
  /** Iterations of one shell loop. Loops in awk, sed and jq are bounded by `timeoutMs` alone. */
  maxLoopIterations: number;
  /** Shell commands in one call. */
  maxCommands: number;
  timeoutMs: number;
  /** Memory of each guest. */
  maxMemoryBytes: number;
  /** Files in `/data` and `/tmp`, and the KV store. */
  maxDiskBytes: number;
  /** For each stream; the rest is dropped and `truncated` is set. */
  maxOutputBytes: number;
  /** Files, folders and links in `/data` and `/tmp`. */
  maxFiles: number;
  /** Files that one guest holds open. */
  maxOpenFiles: number;
  /** How deep programs may start programs (bash → python3 → subprocess → …), and hooks may run commands. */
  maxNestedCommands: number;
  /** The JSON going into, or coming out of, one host tool call. */
  maxToolPayloadBytes: number;
  /** The body of one HTTP response. */
  maxResponseBytes: number;
}

export type LimitName = keyof Limits;

const PRESETS = ["strict", "normal", "permissive"] as const;
export type LimitPreset = (typeof PRESETS)[number];

const MiB = 2 ** 20;
const GiB = 2 ** 30;

const VALUES: Record<LimitName, readonly [strict: number, normal: number, permissive: number]> = {
  maxLoopIterations: [100, 1_000, 10_000],
  maxCommands: [500, 5_000, 50_000],
  timeoutMs: [10_000, 60_000, 600_000],
  maxMemoryBytes: [256 * MiB, GiB, 2 * GiB],
  maxDiskBytes: [64 * MiB, GiB, 16 * GiB],
  maxOutputBytes: [MiB, 16 * MiB, 128 * MiB],
  maxFiles: [10_000, 200_000, 2_000_000],
  maxOpenFiles: [128, 1_024, 4_096],
  maxNestedCommands: [4, 8, 16],
  maxToolPayloadBytes: [MiB, 8 * MiB, 32 * MiB],
  maxResponseBytes: [8 * MiB, 64 * MiB, 256 * MiB],
};

const NAMES = Object.keys(VALUES) as LimitName[];

/** The limits that `overrides` sets, checked. */
export function checkLimits(overrides: Partial<Limits>): Partial<Limits> {
  checkKeys("limits", overrides, NAMES);
  const given = NAMES.filter((name) => overrides[name] !== undefined);
  return Object.fromEntries(given.map((name) => [name, checkPositive(`limits.${name}`, overrides[name])]));
}

export function resolveLimits(preset: LimitPreset = "normal", overrides: Partial<Limits> = {}): Limits {
  const column = PRESETS.indexOf(checkChoice("preset", preset, PRESETS));
  const defaults = Object.fromEntries(NAMES.map((name) => [name, VALUES[name][column]]));
  return { ...defaults, ...checkLimits(overrides) } as Limits;
}

export const limitError = (limits: Limits, name: LimitName): ExecutionLimitError =>
  new ExecutionLimitError(name, limits[name]);
