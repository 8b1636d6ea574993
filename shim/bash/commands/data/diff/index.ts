// diff: pairs up files and folders, and reports on each pair.

import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { Errno } from "../../../../protocol/errno.js";
import { isDirectory, isFile, isSymlink, type Stat } from "../../../../protocol/files.js";
import { decode } from "../../../text.js";
import type { Command, Invocation } from "../../command.js";
import { UsageError } from "../../options.js";
import { rawBytes, toRaw } from "../../shared/byte-text.js";
import { compareText } from "../../shared/characters.js";
import { strftime } from "../../shared/time/strftime.js";
import { zoneOf } from "../../shared/time/zone.js";
import { anyWildcard } from "../../shared/wildcard.js";
import { statOf } from "../stat-of.js";
import { Comparer } from "./compare.js";
import { type DiffOptions, parse } from "./options.js";

const [SAME, DIFFERENT, TROUBLE] = [0, 1, 2];

interface Entry {
  name: string;
  /** None for a stream, or for a file that `-N` takes as empty. */
  stat: Stat | undefined;
  absent: boolean;
}

const join = (folder: string, name: string): string => (folder.endsWith("/") ? folder + name : `${folder}/${name}`);
const isFolder = ({ stat }: Entry): boolean => stat !== undefined && isDirectory(stat.mode);
const isLink = ({ stat }: Entry): boolean => stat !== undefined && isSymlink(stat.mode);
const quoteName = (name: string): string => (/[ "\\\0-\x1f]/.test(name) ? JSON.stringify(name) : name);
const quoteWord = (word: string): string =>
  /^[\w%+,./:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function kindOf(entry: Entry): string {
  if (isFolder(entry) || isLink(entry)) return isLink(entry) ? "symbolic link" : "directory";
  return entry.stat?.size === 0 ? "regular empty file" : "regular file";
}

class Run {
  readonly #comparer: Comparer;
  readonly #excluded: (name: string) => boolean;

  constructor(
    private readonly io: Invocation,
    private readonly options: DiffOptions,
  ) {
    this.#comparer = new Comparer(options);
    const listed = options.all("excludeFrom").flatMap((file) => decode(io.read(file)).split(/\r?\n/));
    this.#excluded = anyWildcard([...options.all("exclude"), ...listed]);
  }

  /** `parents` names the folders that the first file is inside, to notice a loop of links. */
  pair(names: [string, string], parents: string[] = []): number {
    const { options } = this;
    const [a, b] = [
      this.#entry(names[0], options.last("newFile", "newFirst") !== undefined),
      this.#entry(names[1], options.has("newFile")),
    ];
    if (a?.absent && b?.absent) for (const name of names) this.#entry(name, false);
    if (!a || !b || (a.absent && b.absent)) return TROUBLE;
    if ((isFolder(a) || a.absent) && (isFolder(b) || b.absent)) return this.#folders(a, b, parents);
    if (isFolder(a) !== isFolder(b) && parents.length === 0) {
      if (names.includes("-")) throw new UsageError("cannot compare '-' to a directory");
      const [x, y] = isFolder(a)
        ? [join(a.name, posix.basename(b.name)), b.name]
        : [a.name, join(b.name, posix.basename(a.name))];
      return this.pair([x, y]);
    }
    if (isLink(a) && isLink(b)) {
      const [x, y] = names.map((name) => this.io.kernel.call("readlink", [this.io.path(name)]));
      return x === y ? SAME : this.#say(`Symbolic links ${a.name} and ${b.name} differ`);
    }
    if ([a, b].some((entry) => isFolder(entry) || isLink(entry)))
      return this.#say(`File ${a.name} is a ${kindOf(a)} while file ${b.name} is a ${kindOf(b)}`);
    return this.#files(a, b, parents.length > 0);
  }

  #say(line: string, status = DIFFERENT): number {
    this.io.out(`${line}\n`);
    return status;
  }

  #try<T>(name: string, action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      this.io.failOn(name, error);
      return undefined;
    }
  }

  #entry(name: string, mayBeAbsent: boolean): Entry | undefined {
    return this.#try(name, () => {
      try {
        return { name, stat: statOf(this.io, name, !this.options.has("noDereference")), absent: false };
      } catch (error) {
        if (mayBeAbsent && error instanceof Errno && error.code === "ENOENT")
          return { name, stat: undefined, absent: true };
        throw error;
      }
    });
  }

  #folders(a: Entry, b: Entry, parents: string[]): number {
    const { io, options } = this;
    if (parents.length > 0 && !options.has("recursive"))
      return this.#say(`Common subdirectories: ${a.name} and ${b.name}`, SAME);
    const identity = [a, b].map(({ stat }) => `${stat?.dev}:${stat?.ino}`).join();
    if (parents.includes(identity)) {
      io.fail(`${a.name}: recursive directory loop`);
      return TROUBLE;
    }
    const [inA, inB] = [a, b].map(({ name, absent }) =>
      this.#try(name, () => new Set(absent ? [] : io.kernel.call("readdir", [io.path(name)]).map(([entry]) => entry))),
    );
    if (!inA || !inB) return TROUBLE;
    let status = SAME;
    for (const name of [...new Set([...inA, ...inB])].sort(compareText)) {
      if (this.#excluded(name)) continue;
      const paired = options.has("newFile") || (inB.has(name) && (inA.has(name) || options.has("newFirst")));
      const result = paired
        ? this.pair([join(a.name, name), join(b.name, name)], [...parents, identity])
        : this.#say(`Only in ${(inA.has(name) ? a : b).name}: ${name}`);
      status = Math.max(status, result);
    }
    return status;
  }

  #files(a: Entry, b: Entry, inFolder: boolean): number {
    const { io, options } = this;
    const read = ({ name, absent }: Entry) => (absent ? Buffer.alloc(0) : this.#try(name, () => io.read(name)));
    const first = read(a);
    const second = a.name === b.name ? first : read(b);
    if (!first || !second) return TROUBLE;
    const { differ, text } = this.#comparer.compare(first, second);
    const [x = a.name, y = b.name] = options.all("label");
    if (text) {
      const switches = io.args.filter((word) => !options.operands.includes(word)).map(quoteWord);
      if (inFolder) this.#say(["diff", ...switches, quoteName(x), quoteName(y)].join(" "));
      io.out(rawBytes(this.#header(a, b) + text));
    } else if (differ) this.#say(`${options.has("brief") ? "Files" : "Binary files"} ${x} and ${y} differ`);
    if (!differ && options.has("identical")) this.#say(`Files ${x} and ${y} are identical`);
    return differ ? DIFFERENT : SAME;
  }

  #header(...entries: Entry[]): string {
    const { style, layout } = this.#comparer;
    if (style !== "unified" && style !== "context") return "";
    const [marks, format] = style === "unified" ? [["---", "+++"], "%F %T.%N %z"] : [["***", "---"], "%a %b %e %T %Y"];
    const lines = entries.map(({ name, stat, absent }, at) => {
      const time = absent ? 0 : stat && isFile(stat.mode) ? stat.mtimeMs : this.io.now();
      const label =
        this.options.all("label")[at] ?? `${quoteName(name)}\t${strftime(format, time, zoneOf(this.io.env.TZ))}`;
      return layout.paint("header", `${marks[at]} ${toRaw(label)}\n`);
    });
    return lines.join("");
  }
}

export const diff: Command = (io) => {
  const options = parse(io.args);
  const [{ operands }, from, to] = [options, options.get("fromFile"), options.get("toFile")];
  const run = new Run(io, options);
  if (from !== undefined || to !== undefined)
    return Math.max(SAME, ...operands.map((name) => run.pair([from ?? name, to ?? name])));
  const [a, b, extra] = operands;
  if (a === undefined || b === undefined) throw new UsageError(`missing operand after '${io.args.at(-1) ?? "diff"}'`);
  if (extra !== undefined) throw new UsageError(`extra operand '${extra}'`);
  return run.pair([a, b]);
};
diff.usageStatus = TROUBLE;
