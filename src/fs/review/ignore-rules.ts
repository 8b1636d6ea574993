// Which additions git would ignore, by the host's own .gitignore files. The sandbox's edits of those have no say.

import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import ignore, { type Ignore } from "ignore";
import { probe, withFile } from "../mounts/host-access.js";
import type { HostFolder } from "../mounts/host-folder.js";
import { foldName } from "../mounts/host-names.js";
import { bytesOf, hostVersion } from "../mounts/version.js";
import { childOf, parentOf } from "../paths.js";

const MAX_RULE_FILE_BYTES = 1 << 20;
const RULE_FILES = [".git/info/exclude", ".gitignore"];
const OPTIONS = { ignorecase: false, allowRelativePaths: true };

/** A line of the rule file in `folder`, as the top folder would say it. */
function rebase(line: string, folder: string): string {
  if (folder === "" || line.trim() === "" || line.startsWith("#")) return line;
  const sign = line.startsWith("!") ? "!" : "";
  const pattern = line.slice(sign.length);
  const isAnchored = pattern.trimEnd().slice(0, -1).includes("/");
  return `${sign}/${folder.replace(/[\\*?[\]]/g, "\\$&")}/${isAnchored ? pattern.replace(/^\//, "") : `**/${pattern}`}`;
}

const linesOf = (bytes: Uint8Array, folder: string): string[] =>
  new TextDecoder()
    .decode(bytes)
    .split(/\r?\n/)
    .map((line) => rebase(line, folder));

interface Outer {
  rules: Ignore;
  /** The path of the mount's source from the top of its repository. */
  names: string[];
}

function readOuter(file: string, folder: string): string[] {
  try {
    return withFile(file, (fd, { size }) => (size > MAX_RULE_FILE_BYTES ? [] : linesOf(readFileSync(fd), folder)));
  } catch {
    return [];
  }
}

/** The rules of the folders above a mount's source, if it lies inside a repository that does not ignore it whole. */
function outerRules(source: string): Outer | undefined {
  const names: string[] = [];
  let top = source;
  try {
    for (; !probe(join(top, ".git")); top = dirname(top)) {
      if (top === dirname(top)) return undefined;
      names.unshift(basename(top));
    }
  } catch {
    return undefined;
  }
  const rules = ignore(OPTIONS);
  for (const depth of names.keys()) {
    const folder = names.slice(0, depth).join("/");
    for (const file of RULE_FILES) rules.add(readOuter(join(top, folder, file), folder));
  }
  // Whoever mounts an ignored folder wants to see what happens in it.
  return names.length === 0 || rules.ignores(`${names.join("/")}/`) ? undefined : { rules, names };
}

export class IgnoreRules {
  readonly #byFolder = new Map<string, Ignore>();
  readonly #outer: Outer;

  constructor(private readonly host: HostFolder) {
    this.#outer = (!host.isFile && outerRules(host.locate(host.target))) || { rules: ignore(OPTIONS), names: [] };
  }

  async ignores(path: string, isFolder: boolean): Promise<boolean> {
    const relative = this.#relative(path);
    if (path === this.host.target || relative.split("/").some((name) => foldName(name) === ".git")) return false;
    return (await this.#rulesIn(parentOf(path))).ignores(isFolder ? `${relative}/` : relative);
  }

  #relative(path: string): string {
    return [...this.#outer.names, path.slice(this.host.target.length + 1)].filter(Boolean).join("/");
  }

  async #rulesIn(folder: string): Promise<Ignore> {
    let rules = this.#byFolder.get(folder);
    if (rules) return rules;
    rules = folder === this.host.target ? this.#outer.rules : await this.#rulesIn(parentOf(folder));
    const lines = (await Promise.all(RULE_FILES.map((file) => this.#read(folder, file)))).flat();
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
      return linesOf(await bytesOf(hostVersion(this.host, path, stats)), this.#relative(folder));
    } catch {
      return [];
    }
  }
}
