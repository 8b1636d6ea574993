// `config` and `history`.

import { KEYS } from "../../profiles/settings.js";
import type { HistoryEntry } from "../../store/store.js";
import { invalid } from "../../validate.js";
import { perform } from "../perform.js";
import { printJson, printTable } from "../terminal.js";
import type { Workspace } from "../workspace.js";
import { localTime } from "./manage.js";
import { isUnused } from "./review.js";

function textOf(value: unknown): string {
  if (value === null) return "-";
  return typeof value === "string" ? value : JSON.stringify(value);
}

export async function config(workspace: Workspace): Promise<void> {
  const { entry, flags } = workspace;
  const { settings, sources } = workspace.config;
  const rows: Record<string, { value: unknown; source: string }> = Object.fromEntries(
    KEYS.map((key) => [key, { value: settings[key] ?? null, source: sources[key] ?? "default" }]),
  );
  if (flags.new || flags.last) rows.name = { value: entry.name, source: flags.new ? "--new" : "--last" };
  rows.folder = { value: entry.root, source: workspace.exists ? "the sandbox" : "the current folder" };
  if (entry.binds.length > 0) rows["earlier-binds"] = { value: entry.binds, source: "the sandbox" };
  if (flags.json) printJson(rows);
  else printTable(Object.entries(rows).map(([key, { value, source }]) => [key, textOf(value), `(${source})`]));
}

const summaryOf = ({ name, parameters }: HistoryEntry): string =>
  name === "bash" ? String(parameters.command) : `${name} ${JSON.stringify(parameters)}`;

export async function history(workspace: Workspace, { limit }: { limit: string }): Promise<void> {
  if (!/^\d+$/.test(limit)) throw invalid("--limit", "a whole number", limit);
  const entries = isUnused(workspace) ? [] : await perform(workspace, "history", Number(limit));
  if (workspace.flags.json) return printJson(entries);
  printTable(
    entries.map((entry) => [
      String(entry.id),
      localTime(entry.startedAt),
      entry.result.exitCode === undefined ? "" : `exit ${entry.result.exitCode}`,
      summaryOf(entry),
    ]),
  );
}
