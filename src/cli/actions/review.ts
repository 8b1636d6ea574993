// `status`, `diff`, `accept`, `reject` and `sync`.

import { SandboxError } from "../../errors.js";
import type { Change } from "../../fs/changes.js";
import { show } from "../../validate.js";
import { printChanges } from "../output.js";
import { perform } from "../perform.js";
import type { Selection } from "../requests.js";
import { type Colour, note, paint, printJson, visible } from "../terminal.js";
import type { Workspace } from "../workspace.js";

/** A sandbox that was never used has no changes, and is not made just to say so. A name that was typed must exist. */
export function isUnused(workspace: Workspace): boolean {
  if (!workspace.exists && workspace.flags.name !== undefined) throw workspace.missing();
  return !workspace.exists;
}

const selectionOf = (workspace: Workspace, typed: string[]): Selection => ({
  patterns: typed.length > 0 ? typed.map((pattern) => workspace.pattern(pattern)) : undefined,
  ignored: workspace.flags.ignored ?? false,
});

function report(workspace: Workspace, changes: Change[]): void {
  if (workspace.flags.json) printJson(changes);
  else printChanges(workspace, changes, process.stdout);
}

export async function status(workspace: Workspace, typed: string[]): Promise<void> {
  const selection = selectionOf(workspace, typed);
  const changes = isUnused(workspace) ? [] : await perform(workspace, "status", selection);
  report(workspace, changes);
  if (changes.length === 0 && process.stdout.isTTY && !workspace.flags.json) note("No changes");
}

const LINE_COLOURS: Record<string, Colour> = { "+": "green", "-": "red", "@": "cyan" };

/** For people. Binary patches are left out, as git leaves them out. Only `\n` ends a line: a file may hold `\r`. */
function forTerminal(patch: string): string {
  let isHeader = false;
  return patch
    .replace(/(?<=\n)GIT binary patch\n.*?\n\n/gs, "Binary or hidden file: redirect the diff to get its patch\n")
    .replace(/[^\n]+/g, (line) => {
      isHeader = line.startsWith("diff --git") || (isHeader && !line.startsWith("@@"));
      return paint(isHeader ? "bold" : LINE_COLOURS[line.charAt(0)], visible(line, "\t"));
    });
}

export async function diff(workspace: Workspace, typed: string[]): Promise<void> {
  const selection = selectionOf(workspace, typed);
  const patch = isUnused(workspace) ? "" : await perform(workspace, "diff", selection);
  if (workspace.flags.json) printJson({ diff: patch });
  else process.stdout.write(process.stdout.isTTY ? forTerminal(patch) : patch);
}

function conclude(workspace: Workspace, verb: "accept" | "reject", typed: string[], changes: Change[]): void {
  const { json, dryRun } = workspace.flags;
  if (changes.length === 0 && typed.length > 0) {
    const hint = verb === "accept" && !workspace.flags.ignored ? ". Additions that git ignores need --ignored" : "";
    throw new SandboxError(`Nothing to ${verb}: no change matches ${typed.map(show).join(" or ")}${hint}`);
  }
  report(workspace, changes);
  const count = `${changes.length} ${changes.length === 1 ? "change" : "changes"}`;
  if (dryRun) note(`Dry run. Would ${verb} ${count}`);
  else if (!json) note(`${verb === "accept" ? "Accepted" : "Rejected"} ${count}`);
}

export async function accept(workspace: Workspace, typed: string[], { force = false }): Promise<void> {
  const selection = selectionOf(workspace, typed);
  const work = (): Promise<Change[]> =>
    workspace.flags.dryRun
      ? perform(workspace, "status", selection)
      : perform(workspace, "accept", { ...selection, force }).catch((error: Error) => {
          throw Object.assign(error, { message: error.message.replace("Use force", "Use --force") });
        });
  conclude(workspace, "accept", typed, isUnused(workspace) ? [] : await work());
}

export async function reject(workspace: Workspace, typed: string[]): Promise<void> {
  const selection = { ...selectionOf(workspace, typed), ignored: true };
  const kind = workspace.flags.dryRun ? "status" : "reject";
  conclude(workspace, "reject", typed, isUnused(workspace) ? [] : await perform(workspace, kind, selection));
}

export async function sync(workspace: Workspace): Promise<void> {
  if (!isUnused(workspace)) await perform(workspace, "sync", null);
}
