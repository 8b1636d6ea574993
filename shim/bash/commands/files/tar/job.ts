// One run of `tar`: what all of its operations need of the command line, and how they speak.

import type { Invocation } from "../../command.js";
import type { Options } from "../../options.js";
import { reasonOf, required } from "../../shared/errors.js";
import { escaped } from "../../shared/quote.js";
import { anyWildcard, type Matcher, matchesTail } from "../../shared/wildcard.js";
import { readdir } from "../common/fs.js";
import { readList } from "../common/input.js";
import { permissionText } from "../common/modes.js";
import { join, trimSlashes } from "../common/paths.js";
import { STDIN, STDOUT } from "../common/streams.js";
import { formatTime } from "../common/times.js";
import { HARD_LINK, type Member, SYMLINK } from "./header.js";
import type { Key } from "./options.js";
import { compileTransforms, type Transform } from "./transform.js";

export const FAILURE = 2;

const VCS = [
  ".git",
  ".gitignore",
  ".gitattributes",
  ".gitmodules",
  ".svn",
  ".hg",
  ".hgignore",
  ".hgtags",
  ".bzr",
  ".bzrignore",
  "CVS",
  ".cvsignore",
  "RCS",
  "SCCS",
  "_darcs",
];
const TYPE_LETTERS: Record<string, string> = { 0: "-", 1: "h", 2: "l", 3: "c", 4: "b", 5: "d", 6: "p", S: "-" };

/** A name on the command line, and the folder that `-C` had chosen by then. */
export interface Operand {
  name: string;
  folder: string;
}

export const within = (folder: string, name: string): string =>
  folder === "" || name.startsWith("/") ? name : join(folder, name);

export class Job {
  status = 0;
  readonly operands: Operand[] = [];
  /** The last that `-C` chose. */
  folder = "";
  readonly archive: string;
  readonly transform: Transform;
  readonly verbosity: number;
  readonly #excludes: Matcher | undefined;
  readonly #said = new Set<string>();
  #ownerWidth = 19;

  constructor(
    readonly io: Invocation,
    readonly options: Options<Key>,
  ) {
    const file = options.get("file") ?? "-";
    this.archive = file !== "-" ? file : options.has("create") ? STDOUT : STDIN;
    this.transform = compileTransforms(options.all("transform"));
    this.verbosity = options.all("verbose").length + (options.has("list") ? 1 : 0);
    const listIn = (path: string, separator?: string): string[] =>
      required(`${path}: Cannot open`, () => readList(io, path, separator)).filter(Boolean);
    const patterns = [
      ...options.all("exclude"),
      ...options.all("excludeFrom").flatMap((path) => listIn(path)),
      ...(options.has("excludeVcs") ? VCS : []),
      ...(options.has("excludeBackups") ? [".#*", "*~", "#*#"] : []),
    ];
    if (patterns.length > 0)
      this.#excludes = anyWildcard(
        patterns.flatMap((each) => [each, `${each}/*`]),
        options.has("ignoreCase"),
      );
    for (const [key, value] of options.ordered) {
      if (key === "folder") {
        this.folder = within(this.folder, value);
        required(`${escaped(value)}: Cannot open`, () => readdir(io, this.folder));
      }
      const names =
        key === "name" ? [value] : key === "namesFrom" ? listIn(value, options.has("null") ? "\0" : "\n") : [];
      for (const name of names) this.operands.push({ name, folder: this.folder });
    }
  }

  warn(message: string): void {
    this.io.err(`tar: ${message}\n`);
  }

  readonly fail = (message: string): void => {
    this.warn(message);
    this.status = FAILURE;
  };

  failOn(name: string, action: string, error: unknown): void {
    this.fail(`${escaped(name)}: Cannot ${action}: ${reasonOf(error)}`);
  }

  isExcluded(name: string): boolean {
    if (!this.#excludes) return false;
    const path = trimSlashes(name);
    return this.options.last("anchored", "unanchored") === "anchored"
      ? this.#excludes(path)
      : matchesTail(this.#excludes, path);
  }

  /** Without the start that would lead outside the folder: slashes, and all up to the last `..`. */
  safeName(name: string, what: "member names" | "hard link targets"): string {
    if (this.options.has("absolute")) return name;
    const prefix = /^((.*\/)?\.\.(\/|$))?\/*/s.exec(name)?.[0] ?? "";
    const message = `Removing leading \`${prefix}' from ${what}`;
    if (prefix && !this.#said.has(message)) this.warn(message);
    this.#said.add(message);
    return name.slice(prefix.length) || ".";
  }

  /** Names a member, as fully as `-v` asks. */
  announce(member: Member, name: string): void {
    if (this.verbosity === 0) return;
    const line = `${this.verbosity > 1 ? this.#describe(member, name) : escaped(name)}\n`;
    if (this.archive === STDOUT || this.options.has("toStdout")) this.io.err(line);
    else this.io.out(line);
  }

  #describe({ type, mode, uid, gid, user, group, size, mtimeMs, target }: Member, name: string): string {
    const { io, options } = this;
    const numeric = options.has("numeric");
    const owner = `${(!numeric && user) || uid}/${(!numeric && group) || gid} `;
    this.#ownerWidth = Math.max(this.#ownerWidth, owner.length + String(size).length);
    const time = formatTime(
      options.has("utc") ? { env: {} } : io,
      options.has("fullTime") ? "%F %T" : "%F %R",
      mtimeMs,
    );
    const link = type === SYMLINK ? ` -> ${escaped(target)}` : type === HARD_LINK ? ` link to ${escaped(target)}` : "";
    return `${TYPE_LETTERS[type] ?? "?"}${permissionText(mode)} ${owner}${String(size).padStart(this.#ownerWidth - owner.length)} ${time} ${escaped(name)}${link}`;
  }
}
