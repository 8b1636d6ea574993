// Chooses the differences that some patterns name, with the folders that must come or go along with them.

import type { Pattern } from "../../policy/pattern.js";
import { type Change, withoutImpliedFolders } from "../changes.js";
import type { HostFolder } from "../mounts/host-folder.js";
import { DATA, parentOf } from "../paths.js";
import { IgnoreRules } from "./ignore-rules.js";
import { type Difference, haveSameType, isFolder } from "./scan.js";

export interface Criteria {
  /** Unset for everything. */
  patterns: Pattern[] | undefined;
  /** Whether additions that git ignores count. */
  ignored: boolean;
  /** The side that is to be made like the other. */
  changing: "host" | "sandbox";
}

/** A pattern that matches a folder takes its contents too. */
function isNamed(path: string, patterns: Pattern[]): boolean {
  return patterns.some((pattern) => pattern.matches(path)) || (path !== DATA && isNamed(parentOf(path), patterns));
}

export const changesType = ({ before, after }: Difference): boolean =>
  before !== undefined && after !== undefined && !haveSameType(before, after);

/** Keeps the order of `differences`, which is by path. */
export async function select(differences: Difference[], criteria: Criteria): Promise<Difference[]> {
  const { patterns, ignored, changing } = criteria;
  const rules = new Map<HostFolder, IgnoreRules>();
  const isIgnored = ({ kind, host, path, after, isMoved }: Difference): Promise<boolean> | boolean => {
    if (ignored || kind !== "A" || isMoved) return false;
    const own = rules.get(host) ?? new IgnoreRules(host);
    rules.set(host, own);
    return own.ignores(path, isFolder(after));
  };

  // The kind of change that puts an entry on the changing side, and so needs its folder there.
  const arriving = changing === "host" ? "A" : "D";
  const children = new Map<string, { all: number; chosen: number; arrives: boolean }>();
  const chosen: Difference[] = [];
  for (const difference of differences.toReversed()) {
    const { path, kind } = difference;
    const inside = children.get(path);
    let isChosen: boolean;
    if (inside && kind !== "M") isChosen = kind === arriving ? inside.chosen > 0 : inside.chosen === inside.all;
    else if (inside?.arrives && changesType(difference)) isChosen = true;
    else isChosen = (!patterns || isNamed(path, patterns)) && !(await isIgnored(difference));

    const siblings = children.get(parentOf(path)) ?? { all: 0, chosen: 0, arrives: false };
    children.set(parentOf(path), siblings);
    siblings.all++;
    if (!isChosen) continue;
    siblings.chosen++;
    siblings.arrives ||= kind === arriving;
    chosen.push(difference);
  }
  return chosen.reverse();
}

export const toChanges = (differences: Difference[]): Change[] =>
  withoutImpliedFolders(differences.map(({ kind, path }) => ({ kind, path })));
