// Which additions git would ignore, by the host's own .gitignore files. The sandbox's edits of those have no say.

import ignore, { type Ignore } from "ignore";
import type { HostFolder } from "../mounts/host-folder.js";
import { foldName } from "../mounts/host-names.js";
import { bytesOf, hostVersion } from "../mounts/version.js";
import { childOf, parentOf } from "../paths.js";

const MAX_RULE_FILE_BYTES = 1 << 20;
const OPTIONS = { ignorecase: false, allowRelativePaths: true };

/** A line of the rule file in `folder`, as the mount's top folder would say it. */
function rebase(line: string, folder: string): string {
  if (folder === "" || line.trim() === "" || line.startsWith("#")) return line;
  const sign = line.startsWith("!") ? "!" : "";
  const pattern = line.slice(sign.length);
  const isAnchored = pattern.trimEnd().slice(0, -1).includes("/");
  return `${sign}/${folder.replace(/[\\*?[\]]/g, "\\$&")}/${isAnchored ? pattern.replace(/^\//, "") : `**/${pattern}`}`;
}

export class IgnoreRules {
  readonly #byFolder = new Map<string, Ignore>();

  constructor(private readonly host: HostFolder) {}

  async ignores(path: string, isFolder: boolean): Promise<boolean> {
    const relative = this.#relative(path);
    if (relative === "" || relative.split("/").some((name) => foldName(name) === ".git")) return false;
    return (await this.#rulesIn(parentOf(path))).ignores(isFolder ? `${relative}/` : relative);
  }

  #relative(path: string): string {
    return path.slice(this.host.target.length + 1);
  }

  async #rulesIn(folder: string): Promise<Ignore> {
    let rules = this.#byFolder.get(folder);
    if (rules) return rules;
    rules = folder === this.host.target ? ignore(OPTIONS) : await this.#rulesIn(parentOf(folder));
    const lines = [...(await this.#read(folder, ".git/info/exclude")), ...(await this.#read(folder, ".gitignore"))];
    if (lines.length > 0) rules = ignore(OPTIONS).add(rules).add(lines);
    this.#byFolder.set(folder, rules);
    return rules;
  }

  /** A file that cannot be read hides nothing. */
  async #read(folder: string, name: string): Promise<string[]> {
    const path = childOf(folder, name);
    try {
      const stats = this.host.lstat(path);
      if (!stats?.isFile() || stats.size > MAX_RULE_FILE_BYTES) return [];
      const text = new TextDecoder().decode(await bytesOf(hostVersion(this.host, path, stats)));
      return text.split(/\r?\n/).map((line) => rebase(line, this.#relative(folder)));
    } catch {
      return [];
    }
  }
}
