// `packages add`.

import type { PackageProgress } from "../../python/packages/fetch.js";
import { ending } from "../lifetime.js";
import { note, printJson, printTable, visible } from "../terminal.js";
import type { Workspace } from "../workspace.js";

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;

const CLEAR_LINE = "\r\x1b[K";

export async function addPackages({ config, flags }: Workspace, names: string[]): Promise<void> {
  const { cachePackages } = await import("../../python/packages/resolve.js");
  const { stderr } = process;
  const downloads = new Map<string, PackageProgress>();

  // A terminal gets one line that is redrawn, and a log one line for each download.
  function onProgress(progress: PackageProgress): void {
    if (progress.source !== "download") return;
    if (!stderr.isTTY && !downloads.has(progress.name)) note(`Downloading ${progress.name}`);
    downloads.set(progress.name, progress);
    if (!stderr.isTTY) return;
    const all = [...downloads.values()];
    const done = all.reduce((sum, { bytes }) => sum + bytes, 0);
    const total = all.reduce((sum, { bytes, totalBytes }) => sum + (totalBytes ?? bytes), 0);
    const line = `Downloading ${megabytes(done)} of ${megabytes(total)}: ${visible(progress.name)}`;
    stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1));
  }

  const { "package-dir": packageDir, "package-url": packageBaseUrl } = config.settings;
  const cached = await cachePackages(names, { packageDir, packageBaseUrl, signal: ending, onProgress }).finally(() => {
    if (stderr.isTTY && downloads.size > 0) stderr.write(CLEAR_LINE);
  });
  if (flags.json) printJson(cached);
  else printTable(cached.map(({ name, bytes }) => [name, megabytes(bytes)]));
}
