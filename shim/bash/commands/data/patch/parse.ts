// Reads unified, context, normal and git diffs out of whatever text surrounds them. All is byte text.

import { splitLines } from "../../shared/byte-text.js";

/** Ends patch with status 2. */
export class PatchError extends Error {}

export type Mark = " " | "-" | "+";

export interface Hunk {
  /** Where its lines start in each file, from 0. */
  oldStart: number;
  newStart: number;
  /** The rest of its `@@` line. */
  heading: string;
  lines: [Mark, string][];
}

export interface Side {
  name?: string | undefined;
  /** What followed the name. */
  stamp: string;
  /** The diff says that there is no such file. */
  missing: boolean;
  mode?: number;
}

export interface FilePatch {
  old: Side;
  new: Side;
  index?: string | undefined;
  kind: string;
  git: boolean;
  move?: "renamed" | "copied";
  binary: boolean;
  /** The text before the first hunk, and that hunk's line number. */
  preamble: string[];
  line: number;
  /** Whether the diff's own lines end in CRLF. */
  crlf: boolean;
  hunks: Hunk[];
  /** Why the hunk after these could not be read. */
  fault?: PatchError;
}

const UNIFIED = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? ?@@?([^\r\n]*)/;
const NORMAL = /^(\d+)(?:,(\d+))?([acd])(\d+)(?:,(\d+))?\r?\n/;
const ESCAPES: Record<string, string> = { t: "\t", n: "\n", r: "\r" };

const unquote = (name: string): string =>
  name.replace(/^"(.*)"$/, (_, inside: string) =>
    inside.replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code),
    ),
  );

function readSide(text: string): Side {
  const [, written = "", stamp = ""] =
    /^("(?:[^"\\]|\\.)*"|[^\t]*(?=\t)|[^ ]*)(.*)/.exec(text.replace(/^ +/, "")) ?? [];
  const name = unquote(written.replace(/ +$/, ""));
  const epoch = /^\s*(1970-01-01|1969-12-31) \d\d:\d0:00(\.0+)? |^\s*Thu Jan {2}1 00:00:00 1970/.test(stamp);
  return { name: name === "/dev/null" ? undefined : name, stamp, missing: name === "/dev/null" || epoch };
}

function readHeader(patch: FilePatch, line: string): void {
  const [, word, rest = ""] =
    /^(\*\*\*|---|\+\+\+|Index:|diff --git|(?:old|new|new file|deleted file) mode) (.*)/.exec(line) ?? [];
  const mode = Number.parseInt(rest, 8) & 0o777;
  if (word === "Index:") patch.index = readSide(rest).name;
  else if (word === "diff --git") {
    const [, a = "", b = ""] = /^(".*"|\S+) (".*"|\S+)$/.exec(rest) ?? /^(a\/.*) (b\/.*)$/.exec(rest) ?? [];
    [patch.git, patch.old.name, patch.new.name] = [true, unquote(a), unquote(b)];
  } else if (word === "***" || word === "+++") Object.assign(word === "***" ? patch.old : patch.new, readSide(rest));
  else if (word === "---")
    Object.assign(patch.preamble.at(-2)?.startsWith("*** ") ? patch.new : patch.old, readSide(rest));
  else if (!patch.git) return;
  else if (word === "deleted file mode") patch.new.missing = true;
  else if (word) {
    (word === "old mode" ? patch.old : patch.new).mode = mode;
    patch.old.missing ||= word === "new file mode";
  } else if (/^(rename|copy) from /.test(line)) patch.move = line.startsWith("copy") ? "copied" : "renamed";
  else patch.binary ||= /^(GIT binary patch|Binary files )/.test(line);
}

class Parser {
  #at = 0;
  #crlf = false;

  constructor(
    private readonly lines: string[],
    private readonly keepCr: boolean,
  ) {}

  get #next(): string {
    return this.lines[this.#at] ?? "";
  }

  *patches(): Generator<FilePatch> {
    while (this.#at < this.lines.length) {
      const side = () => ({ stamp: "", missing: false });
      const patch: FilePatch = {
        old: side(),
        new: side(),
        kind: "unified",
        git: false,
        binary: false,
        preamble: [],
        line: 0,
        crlf: false,
        hunks: [],
      };
      while (this.#next && !this.#hunkReader() && !(patch.git && this.#next.startsWith("diff --git "))) {
        patch.preamble.push(this.#next);
        readHeader(patch, this.#next.replace(/\r?\n$/, ""));
        this.#at++;
      }
      patch.line = this.#at + 1;
      if (/^[*\d]/.test(this.#next)) patch.kind = this.#next.startsWith("*") ? "new-style context" : "normal";
      this.#crlf = patch.crlf = !this.keepCr && this.#next.endsWith("\r\n");
      try {
        for (let read = this.#hunkReader(); read; read = this.#hunkReader()) patch.hunks.push(read.call(this));
      } catch (error) {
        if (!(error instanceof PatchError)) throw error;
        yield { ...patch, fault: error };
        return;
      }
      if (patch.git || patch.hunks.length > 0) yield patch;
    }
  }

  #hunkReader(): (() => Hunk) | undefined {
    const following = this.lines[this.#at + 1] ?? "";
    if (this.#next.startsWith("@@ -")) return this.#unified;
    if (this.#next.startsWith("********") && following.startsWith("*** ")) return this.#context;
    return NORMAL.test(this.#next) && /^[<>]/.test(following) ? this.#normal : undefined;
  }

  #malformed(): never {
    if (this.#next === "") throw new PatchError("unexpected end of file in patch");
    throw new PatchError(`malformed patch at line ${this.#at + 1}: ${this.#next}`);
  }

  /** The text of a line after a mark of `width`, which an editor may have trimmed from an empty one. */
  #text(width: number): string {
    const line = `${this.#next.replace(this.#crlf ? /\r?\n$/ : /\n$/, "")}\n`;
    const text = line.slice(width) || "\n";
    this.#at++;
    if (!this.#next.startsWith("\\")) return text;
    this.#at++;
    return text.slice(0, -1);
  }

  #unified(): Hunk {
    const [, oldLine, oldCount = 1, newLine, newCount = 1, heading = ""] =
      UNIFIED.exec(this.#next) ?? this.#malformed();
    let [oldLeft, newLeft] = [Number(oldCount), Number(newCount)];
    const [oldStart, newStart] = [Number(oldLine) - Math.sign(oldLeft), Number(newLine) - Math.sign(newLeft)];
    const lines: Hunk["lines"] = [];
    for (this.#at++; oldLeft > 0 || newLeft > 0; ) {
      // Blank lines of context are often lost from the end of a patch.
      const bare = /^(\t|\r?\n)/.test(this.#next) || (this.#next === "" && newLeft <= 3);
      const mark = bare ? " " : this.#next[0];
      if (mark !== " " && mark !== "-" && mark !== "+") this.#malformed();
      if ((mark !== "+" && oldLeft-- === 0) || (mark !== "-" && newLeft-- === 0)) {
        if (this.#next === "") throw new PatchError(`malformed patch at line ${this.lines.length}:  \n`);
        this.#malformed();
      }
      lines.push([mark, this.#text(bare ? 0 : 1)]);
    }
    return { oldStart, newStart, heading, lines };
  }

  #context(): Hunk {
    const heading = this.#next.replace(/^\*+|\r?\n$/g, "");
    this.#at++;
    const half = (header: RegExp, marks: RegExp) => {
      const [, first = "", last = first] = header.exec(this.#next) ?? this.#malformed();
      const lines: [string, string][] = [];
      for (this.#at++; lines.length <= Number(last) - Number(first) && marks.test(this.#next); )
        lines.push([this.#next.charAt(0), this.#text(2)]);
      return { first: Number(first), lines };
    };
    const [old, added] = [
      half(/^\*\*\* (\d+)(?:,(\d+))? \*/, /^[-! ][ \t\n]/),
      half(/^--- (\d+)(?:,(\d+))? -/, /^[+! ][ \t\n]/),
    ];
    const lines: Hunk["lines"] = [];
    for (let [x, y] = [0, 0]; x < old.lines.length || y < added.lines.length; ) {
      const [a, b] = [old.lines[x], added.lines[y]];
      const mark = a && a[0] !== " " ? "-" : b && b[0] !== " " ? "+" : " ";
      lines.push([mark, ((mark === "+" ? b : (a ?? b)) as [string, string])[1]]);
      if (mark !== "+") x++;
      if (mark !== "-") y++;
    }
    const start = (first: number, without: Mark) => first - (lines.some(([mark]) => mark !== without) ? 1 : 0);
    return { oldStart: start(old.first, "+"), newStart: start(added.first, "-"), heading, lines };
  }

  #normal(): Hunk {
    const [, a, lastA = a, letter, b, lastB = b] = NORMAL.exec(this.#next) as RegExpExecArray;
    const lines: Hunk["lines"] = [];
    const take = (sign: string, mark: Mark, count: number) => {
      for (let left = count; left > 0; left--)
        lines.push([mark, this.#next.startsWith(sign) ? this.#text(2) : this.#malformed()]);
    };
    this.#at++;
    if (letter !== "a") take("<", "-", Number(lastA) - Number(a) + 1);
    if (letter === "c") this.#at++;
    if (letter !== "d") take(">", "+", Number(lastB) - Number(b) + 1);
    return {
      oldStart: Number(a) - (letter === "a" ? 0 : 1),
      newStart: Number(b) - (letter === "d" ? 0 : 1),
      heading: "",
      lines,
    };
  }
}

export const readPatches = (text: string, keepCr: boolean): Iterable<FilePatch> =>
  new Parser(splitLines(text), keepCr).patches();
