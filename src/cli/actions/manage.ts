// `list`, `delete` and `stop`.

import { existsSync, rmSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { checkLabel } from "../../profiles/settings.js";
import type { Entry } from "../catalog.js";
import { describeHolder, holderOf, reachHolder, send } from "../link.js";
import { inUse } from "../perform.js";
import { note, printJson, printTable } from "../terminal.js";
import type { Workspace } from "../workspace.js";
import { isUnused } from "./review.js";

/** How long a holder has to close its sandbox before it is killed. What it had committed is safe either way. */
const GRACE_MS = 5000;

export async function list({ catalog, flags }: Workspace): Promise<void> {
  const describe = async (entry: Entry) => {
    const holder = await holderOf(entry);
    const heldBy = holder ? { role: holder.role, pid: holder.pid } : null;
    return { name: entry.name, folder: entry.root, usedAt: entry.usedAt, heldBy };
  };
  const rows = await Promise.all(catalog.all().map(describe));
  if (flags.json) return printJson(rows);
  if (rows.length === 0) return note("There are no sandboxes yet");
  printTable([
    ["NAME", "LAST USED", "PROCESS", "FOLDER"],
    ...rows.map(({ name, folder, usedAt, heldBy }) => [name, localTime(usedAt), String(heldBy?.pid ?? "-"), folder]),
  ]);
}

/** Swedish writes dates as ISO 8601 does. */
export const localTime = (time: string | number): string => new Date(time).toLocaleString("sv");

const chosen = (workspace: Workspace, names: string[]): Workspace[] =>
  names.length > 0 ? names.map((name) => workspace.named(checkLabel("name", name))) : [workspace];

export async function remove(workspace: Workspace, names: string[]): Promise<void> {
  const entries: Entry[] = [];
  for (const each of chosen(workspace, names)) {
    // A sandbox whose folder is gone cannot be named from there, so it answers to its name anywhere.
    const isOrphan = ({ name, root }: Entry): boolean => name === each.entry.name && !existsSync(root);
    const found = each.exists ? [each.entry] : each.catalog.all().filter(isOrphan);
    if (found.length === 0) throw each.missing();
    for (const entry of found) {
      const holder = await holderOf(entry);
      if (holder) throw inUse(each, holder);
    }
    entries.push(...found);
  }
  const { dryRun, json } = workspace.flags;
  for (const { dir, name, root } of entries) {
    if (!dryRun) rmSync(dir, { recursive: true, force: true });
    if (!json) note(`${dryRun ? "Dry run. Would delete" : "Deleted"} sandbox ${name} over ${root}`);
  }
  if (json) printJson(entries.map(({ name, root }) => ({ name, folder: root })));
}

export async function stop(workspace: Workspace, names: string[]): Promise<void> {
  for (const each of chosen(workspace, names)) {
    const reached = isUnused(each) ? undefined : await reachHolder(each.entry);
    if (!reached) {
      note(`Sandbox ${each.entry.name} is not in use`);
      continue;
    }
    const { holder, socket } = reached;
    const closed = new Promise<boolean>((resolve) => socket.resume().on("close", () => resolve(true)));
    send(socket, { token: holder.token, kind: "stop" });
    if (!(await Promise.race([closed, setTimeout(GRACE_MS, false, { ref: false })])))
      process.kill(holder.pid, "SIGKILL");
    await closed;
    note(`Stopped ${describeHolder(holder)}`);
  }
}
