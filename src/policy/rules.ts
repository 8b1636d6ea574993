// Permission rules: their form, and which one decides a path.

import { DATA, isWithin, parentOf } from "../fs/paths.js";
import { checkArray, checkChoice, checkKeys, invalid } from "../validate.js";
import { compilePattern, type Pattern } from "./pattern.js";

const LEVELS = ["none", "view", "read", "write"] as const;
export type PermissionLevel = (typeof LEVELS)[number];

/** The levels as numbers, each allowing what the lower ones do. */
export const [NONE, VIEW, READ, WRITE] = [0, 1, 2, 3];

export interface PermissionRule {
  pattern: string;
  permission: PermissionLevel;
  /** The highest wins. Default: 0. */
  priority?: number;
}

export interface Explanation {
  permission: PermissionLevel;
  /** Undefined when no rule matches. */
  rule: PermissionRule | undefined;
}

/** Returns a copy, so that the caller's later edits change nothing. */
export function checkRules(rules: readonly PermissionRule[]): PermissionRule[] {
  checkArray("permissions", rules);
  return rules.map((rule, index) => {
    const name = `permissions[${index}]`;
    checkKeys(name, rule, ["pattern", "permission", "priority"]);
    compilePattern(`${name}.pattern`, rule.pattern);
    checkChoice(`${name}.permission`, rule.permission, LEVELS);
    if (rule.priority !== undefined && !Number.isFinite(rule.priority))
      throw invalid(`${name}.priority`, "a number", rule.priority);
    return { ...rule };
  });
}

interface Ranked {
  rule: PermissionRule;
  pattern: Pattern;
  level: number;
}

const rankOf = ({ rule, pattern, level }: Ranked): number[] => [rule.priority ?? 0, ...pattern.specificity, -level];

function byRank(a: Ranked, b: Ranked): number {
  const [first, second] = [rankOf(a), rankOf(b)];
  return second.map((value, index) => value - (first[index] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

const MAX_REMEMBERED = 50_000;

export class RuleSet {
  /** Whether every path may be written, so that nothing need be checked. */
  readonly allowsAll: boolean;
  readonly #ranked: Ranked[];
  readonly #winners = new Map<string, number>();
  /** The levels of the files in the last folder asked about, by name. Making and hashing paths would cost more. */
  #folder = { path: "", isVisible: false, levels: new Map<string, number>() };

  constructor(readonly rules: PermissionRule[]) {
    this.#ranked = rules
      .map((rule) => ({
        rule,
        pattern: compilePattern("pattern", rule.pattern),
        level: LEVELS.indexOf(rule.permission),
      }))
      .sort(byRank);
    const catchAll = this.#ranked.findIndex(({ pattern }) => pattern.isCatchAll);
    this.allowsAll = catchAll >= 0 && this.#ranked.slice(0, catchAll + 1).every(({ level }) => level === WRITE);
  }

  /** The level of a path in /data, leaving aside the folders above it. */
  levelOf(path: string, isFolder: boolean): number {
    const index = this.#winner(path);
    const winner = this.#ranked[index];
    if (!winner) return isFolder ? VIEW : NONE;
    if (winner.level > NONE || !isFolder) return winner.level;
    // A hidden folder shows its name when a stronger rule opens something inside it.
    const opensInside = ({ pattern, level }: Ranked): boolean =>
      level > NONE &&
      (isWithin(pattern.base, path) || (winner.pattern.isCatchAll && pattern.isGlob && isWithin(path, pattern.base)));
    return path === DATA || this.#ranked.slice(0, index).some(opensInside) ? VIEW : NONE;
  }

  /** The level of a file, given as its folder (/data or below) and its name. `NONE` if a folder above it is hidden. */
  levelIn(folder: string, name: string): number {
    if (this.#folder.path !== folder || this.#folder.levels.size > MAX_REMEMBERED) {
      this.#folder = { path: folder, isVisible: this.explain(folder, true).permission !== "none", levels: new Map() };
    }
    const { isVisible, levels } = this.#folder;
    let level = isVisible ? levels.get(name) : NONE;
    if (level === undefined) {
      level = this.levelOf(`${folder}/${name}`, false);
      levels.set(name, level);
    }
    return level;
  }

  /** Whether a rule lets things be written somewhere below this folder, which must then be possible to make. */
  leadsToWritable(folder: string): boolean {
    return this.#ranked.some(
      ({ pattern: { base }, level }) =>
        level === WRITE &&
        isWithin(base, folder) &&
        this.levelOf(`${base}/_`, false) + this.levelOf(base, false) >= WRITE,
    );
  }

  explain(path: string, isFolder: boolean): Explanation {
    if (path !== DATA) {
      const above = this.explain(parentOf(path), true);
      if (above.permission === "none") return above;
    }
    const rule = this.#ranked[this.#winner(path)]?.rule;
    return { permission: LEVELS[this.levelOf(path, isFolder)] ?? "none", rule: rule && { ...rule } };
  }

  #winner(path: string): number {
    let index = this.#winners.get(path);
    if (index === undefined) {
      index = this.#ranked.findIndex(({ pattern }) => pattern.matches(path));
      if (this.#winners.size >= MAX_REMEMBERED) this.#winners.clear();
      this.#winners.set(path, index);
    }
    return index;
  }
}
