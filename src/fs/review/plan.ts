// Finds every reason not to write some differences to the host, before any of them is written.

import { accessSync, constants, type Stats } from "node:fs";
import { dirname } from "node:path";
import { ConflictError, PermissionError } from "../../errors.js";
import { isDatabaseFile } from "../mounts/database-files.js";
import { breathe, isSameFile } from "../mounts/host-access.js";
import type { HostFolder } from "../mounts/host-folder.js";
import { foldName, isHostName, TEMPORARY_NAME } from "../mounts/host-names.js";
import { childOf, nameOf, parentOf } from "../paths.js";
import { type Difference, haveSameType, isFolder, matchesOrigin } from "./scan.js";
import { changesType } from "./select.js";

export interface PlanOptions {
  /** Completes "Cannot …". */
  action: string;
  /** Whether to overwrite what the host has changed meanwhile. */
  force: boolean;
  /** How much the sandbox may do with a path: the more, the greater. */
  accessTo(path: string, isFolder: boolean): number;
}

const MAX_NAMED = 10;

const listPaths = (paths: string[]): string =>
  paths.slice(0, MAX_NAMED).join(", ") + (paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : "");

async function hasHostChanged({ before, after, origin }: Difference): Promise<boolean> {
  if (!origin) return before !== undefined;
  if (before) return isFolder(before) && !after ? !isFolder(origin) : !(await matchesOrigin(before, origin));
  // A folder can be made again. A path that changes type is missing for a moment, when an accept may be interrupted.
  return after !== undefined && !isFolder(after) && haveSameType(after, origin);
}

class Planner {
  readonly #removed: Map<string, Stats>;
  /** The paths of the plan, as a host that ignores case would see them. */
  readonly #added = new Map<string, string>();
  readonly #leaving = new Map<string, Stats>();
  readonly #folding = new Map<string, boolean>();

  constructor(
    differences: Difference[],
    private readonly options: PlanOptions,
  ) {
    const removed = differences.filter((each) => each.kind === "D" || changesType(each));
    this.#removed = new Map(removed.map(({ path, stats }) => [path, stats as Stats]));
    for (const { kind, path, stats } of removed) if (kind === "D") this.#leaving.set(foldName(path), stats as Stats);
  }

  /** Why a difference cannot be written, even by force. */
  async obstacle(difference: Difference): Promise<string | undefined> {
    const { kind, path, host, before } = difference;
    if (kind === "A") return this.#obstacleToAdding(difference);
    if (!changesType(difference) || !isFolder(before) || (await this.#empties(host, path))) return undefined;
    return "the host's folder holds files that the sandbox did not delete";
  }

  async #obstacleToAdding({ path, host, after }: Difference): Promise<string | undefined> {
    const name = nameOf(path);
    if (path === host.target && !host.isFile) return "the mounted folder is gone from the host";
    if (!isHostName(name) || TEMPORARY_NAME.test(name)) return "the host cannot have a file of this name";
    if (isDatabaseFile(host.locate(path))) return "it is a sandbox's storage";

    const folded = foldName(path);
    const occupant = host.occupant(path);
    // After `mv readme README`, the occupant is on its way out.
    const leaves = occupant && isSameFile(occupant, this.#leaving.get(folded));
    if (occupant && !(leaves && (!occupant.isDirectory() || (await this.#empties(host, this.#spelling(folded))))))
      return "the host has a special file there, or takes the name for another that it has";

    const twin = this.#added.get(folded);
    this.#added.set(folded, path);
    if (twin !== undefined && this.#foldsCase(host, path)) return `the host takes it for ${twin}`;
    const { accessTo } = this.options;
    const plain = host.target + foldName(path.slice(host.target.length));
    if (accessTo(plain, isFolder(after)) < accessTo(path, isFolder(after)) && this.#isGuarded(host, plain, after))
      return `the host takes it for ${plain}, which the sandbox may not write`;
    return undefined;
  }

  #isGuarded(host: HostFolder, path: string, after: Difference["after"]): boolean {
    // A rule that opens `Docs/**` says nothing against `docs/`, which is then as closed as any other name.
    const unruled = childOf(parentOf(path), "\u0001");
    const { accessTo } = this.options;
    return accessTo(path, isFolder(after)) < accessTo(unruled, isFolder(after)) && this.#foldsCase(host, path);
  }

  #spelling(folded: string): string {
    return [...this.#removed.keys()].find((path) => foldName(path) === folded) as string;
  }

  #foldsCase(host: HostFolder, path: string): boolean {
    let folder = parentOf(path);
    while (folder.length > host.target.length && !host.lstat(folder)?.isDirectory()) folder = parentOf(folder);
    const folds = this.#folding.get(folder) ?? host.foldsCase(folder);
    this.#folding.set(folder, folds);
    return folds;
  }

  /** Whether the plan removes all that the host has in a folder, seen or unseen. */
  async #empties(host: HostFolder, folder: string): Promise<boolean> {
    for (const entry of await host.entries(folder)) {
      const path = childOf(folder, entry.name);
      if (!this.#removed.has(path) || (entry.isDirectory() && !(await this.#empties(host, path)))) return false;
    }
    return true;
  }
}

/** Whether this process may change the entries of the folder that holds a difference, if the host has that folder. */
function isWritable({ host, path, before, after }: Difference): boolean {
  if (isFolder(before) && isFolder(after)) return true;
  if (path !== host.target && !host.lstat(parentOf(path))?.isDirectory()) return true;
  try {
    accessSync(dirname(host.locate(path)), constants.W_OK | constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Throws unless all of `differences` can be written. */
export async function checkPlan(differences: Difference[], options: PlanOptions): Promise<void> {
  const { action, force } = options;
  const planner = new Planner(differences, options);
  const blocked = new Map<string, string>();
  const changed: string[] = [];
  for (const difference of differences) {
    await breathe();
    const { path } = difference;
    const obstacle = await planner.obstacle(difference);
    if (obstacle) blocked.set(path, `${path} (${obstacle})`);
    else if (!isWritable(difference)) {
      const message = `Cannot ${action} ${path}: its folder on the host is not writable. Nothing was changed`;
      throw new PermissionError(message, { path, errno: "EACCES" });
    } else if (!force && (await hasHostChanged(difference))) changed.push(path);
  }
  if (blocked.size > 0) {
    throw new ConflictError(
      `Cannot ${action} ${listPaths([...blocked.values()])}. Nothing was changed. Choose another name, or clear the way on the host`,
      [...blocked.keys()],
    );
  }
  if (changed.length > 0) {
    throw new ConflictError(
      `Cannot ${action}: the host has changed ${listPaths(changed)} since the sandbox copied ${changed.length > 1 ? "them" : "it"}. Nothing was changed. Use force to overwrite the host's version, or reject the sandbox's`,
      changed,
    );
  }
}
