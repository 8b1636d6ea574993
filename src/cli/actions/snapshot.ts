// `snapshot export` and `snapshot import`.

import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { ConfigError } from "../../errors.js";
import { show } from "../../validate.js";
import { holdAlone, perform } from "../perform.js";
import { note } from "../terminal.js";
import type { Workspace } from "../workspace.js";

export async function exportSnapshot(workspace: Workspace, file: string): Promise<void> {
  if (!workspace.exists) throw workspace.missing();
  await perform(workspace, "export", resolve(file));
  note(`Exported sandbox ${workspace.entry.name} to ${file}`);
}

export async function importSnapshot(workspace: Workspace, file: string): Promise<void> {
  const { name } = workspace.entry;
  if (workspace.exists) {
    throw new ConfigError(
      `Cannot import into sandbox ${show(name)}: it exists. Use --new or another --name, or delete it first`,
    );
  }
  const { release } = await holdAlone(workspace, "an import", { snapshot: pathToFileURL(resolve(file)) });
  await release();
  note(`Imported ${file} as sandbox ${name}`);
}
