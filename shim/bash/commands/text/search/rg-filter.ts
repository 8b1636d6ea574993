// Which files ripgrep searches: globs, then ignore files, then types, then hidden names.

import { posix } from "node:path";
import ignore, { type Ignore } from "ignore";
import picomatch from "picomatch";
import type { DirEntry } from "../../../../protocol/files.js";
import { decode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { quietly } from "../../shared/errors.js";
import { readLines } from "./grep-options.js";
import type { RgOptions } from "./rg-options.js";
import { fileTypes, globsOf } from "./rg-types.js";
import { type Entry, inside } from "./walk.js";

/** The ignore files in force in a folder, the strongest first. */
interface Scope {
  inRepository: boolean;
  files: { folder: string; rules: Ignore }[];
}

const rulesOf = (text: string): Ignore => ignore({ ignorecase: false, allowRelativePaths: true }).add(text);

function globRule(written: string, nocase: boolean) {
  const glob = written.replace(/^!/, "").replace(/\/$/, "");
  const rooted = glob.includes("/") ? glob.replace(/^\//, "").replace(/\/\*\*$/, "/**/*") : `**/${glob}`;
  const matches = picomatch(rooted || "/", { dot: true, noextglob: true, nocase, posix: true });
  return { include: !written.startsWith("!"), foldersOnly: written.endsWith("/"), matches };
}

export class RgFilter {
  readonly #globs: ReturnType<typeof globRule>[];
  readonly #types: ((name: string) => boolean) | undefined;
  readonly #otherTypes: ((name: string) => boolean) | undefined;
  readonly #hidden: boolean;
  readonly #outermost: Scope;
  readonly #scopes = new Map<string, Scope>();

  constructor(
    private readonly io: Invocation,
    private readonly options: RgOptions,
  ) {
    this.#globs = options.ordered
      .filter(([key]) => key === "glob" || key === "iglob")
      .map(([key, glob]) => globRule(glob, key === "iglob" || options.has("globsIgnoreCase")));
    const types = fileTypes(options.all("typeAdd"));
    const matcher = (names: string[]) =>
      names.length > 0 ? picomatch(globsOf(types, names), { dot: true }) : undefined;
    this.#types = matcher(options.all("type"));
    this.#otherTypes = matcher(options.all("typeNot"));
    this.#hidden = options.last("hidden", "noHidden") === "hidden" || options.all("unrestricted").length > 1;
    const files = options
      .all("ignoreFile")
      .map((file) => ({ folder: io.cwd, rules: rulesOf(readLines(io, file).join("\n")) }));
    this.#outermost = { inRepository: options.has("noRequireGit"), files };
  }

  enter(folder: string, entries: DirEntry[]): (entry: Entry) => boolean {
    const absolute = posix.resolve(this.io.cwd, folder);
    const { files } = this.#scope(absolute, entries);
    return ({ path, name, isFolder }) => {
      const relative = path.replace(/^(\.\/)+/, "").replace(inside(this.io.cwd, ""), "");
      const glob = this.#globs.findLast((rule) => (isFolder || !rule.foldersOnly) && rule.matches(relative));
      if (glob) return glob.include;
      if (!isFolder && this.#globs.some((rule) => rule.include)) return false;
      let listed = false;
      for (const { folder: base, rules } of files) {
        const { ignored, unignored } = this.#verdict(rules, posix.relative(base, inside(absolute, name)), isFolder);
        if (ignored) return false;
        listed = unignored;
        if (listed) break;
      }
      if (!isFolder && this.#otherTypes?.(name)) return false;
      if (!isFolder && this.#types) return this.#types(name);
      return listed || this.#hidden || !name.startsWith(".");
    };
  }

  /** A folder that was named on the command line is searched, though a rule ignores it and so all that is in it. */
  #verdict(rules: Ignore, path: string, isFolder: boolean): { ignored: boolean; unignored: boolean } {
    const parent = posix.dirname(path);
    const judged = parent !== "." && rules.ignores(`${parent}/`) ? posix.basename(path) : path;
    return rules.test(isFolder ? `${judged}/` : judged);
  }

  #scope(folder: string, listing?: DirEntry[]): Scope {
    const { io, options } = this;
    const known = this.#scopes.get(folder);
    if (known) return known;
    if (options.last("noIgnore", "unrestricted") || (!listing && options.has("noIgnoreParent"))) return this.#outermost;
    const outer = folder === "/" ? this.#outermost : this.#scope(posix.dirname(folder));
    const entries = listing ?? quietly(() => io.kernel.call("readdir", [folder])) ?? [];
    const has = (file: string): boolean => entries.some(([name]) => name === file.split("/")[0]);
    const inRepository = outer.inRepository || has(".git");
    const files = [
      ...(options.has("noIgnoreDot") ? [] : [".rgignore", ".ignore"]),
      ...(inRepository && !options.has("noIgnoreVcs") ? [".gitignore", ".git/info/exclude"] : []),
    ]
      .filter(has)
      .map((file) => ({ folder, rules: rulesOf(quietly(() => decode(io.read(inside(folder, file)))) ?? "") }));
    const scope = { inRepository, files: [...files, ...outer.files] };
    this.#scopes.set(folder, scope);
    return scope;
  }
}
