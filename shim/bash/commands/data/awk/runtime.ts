// The state of a running awk program: its variables, its record and what it has open.

import { Errno, strerror } from "../../../../protocol/errno.js";
import type { Invocation } from "../../command.js";
import { compilePosix } from "../../shared/posix-regex.js";
import { pacer } from "../pacer.js";
import { formatter, nonFinite } from "./printf.js";
import type { Reader } from "./reader.js";
import { CurrentRecord } from "./record.js";
import { byBlanks, byCommas, byContent, byPattern, byText, byWidths, type Splitter } from "./split.js";
import { Streams } from "./streams.js";
import {
  type AwkArray,
  Cell,
  cellAt,
  fill,
  Input,
  keyOf,
  type Scalar,
  scalar,
  toBoolean,
  type Value,
} from "./values.js";

/** How a statement ended. One that must leave a function or an expression too is thrown, as a `Jump`. */
export const Flow = { normal: 0, break: 1, continue: 2, return: 3, next: 4, nextfile: 5, exit: 6 } as const;
export type Action = () => number;
export class Jump {
  constructor(readonly flow: number) {}
}

export interface UserFunction {
  parameters: string[];
  body: Action;
}

const MAX_CACHED_PATTERNS = 500;

export class Runtime {
  readonly globals: AwkArray = new Map();
  readonly functions = new Map<string, UserFunction>();
  readonly streams: Streams;
  readonly record: CurrentRecord;
  readonly pace: () => void;
  /** The parameters of the function that is running. */
  frame: Cell[] = [];
  returned: Scalar;
  exitCode = 0;
  /** Which of FS, FPAT and FIELDWIDTHS was set last. */
  fieldRule: Cell;
  random: () => number;
  seed = 0;
  /** The next record of the files on the command line. */
  nextRecord: () => string | undefined = () => undefined;

  readonly FS = this.global("FS", " ");
  readonly RS = this.global("RS", "\n");
  readonly OFS = this.global("OFS", " ");
  readonly ORS = this.global("ORS", "\n");
  readonly RT = this.global("RT", "");
  readonly NR = this.global("NR", 0);
  readonly FNR = this.global("FNR", 0);
  readonly OFMT = this.global("OFMT", "%.6g");
  readonly CONVFMT = this.global("CONVFMT", "%.6g");
  readonly SUBSEP = this.global("SUBSEP", "\x1c");
  readonly RSTART = this.global("RSTART", 0);
  readonly RLENGTH = this.global("RLENGTH", -1);
  readonly IGNORECASE = this.global("IGNORECASE", 0);
  readonly FPAT = this.global("FPAT", "[^[:space:]]+");
  readonly FIELDWIDTHS = this.global("FIELDWIDTHS", "");
  readonly PROCINFO = this.global("PROCINFO").array();

  readonly #patterns = [new Map<string, RegExp>(), new Map<string, RegExp>()] as const;
  readonly #formatNumber = formatter(String);
  #split: { rule?: Cell; value?: Value; rs?: Value; ignoreCase?: Value; splitter: Splitter } = { splitter: byBlanks };

  constructor(
    readonly io: Invocation,
    operands: string[],
    private readonly csv: boolean,
  ) {
    this.streams = new Streams(io);
    this.record = new CurrentRecord(this.text, () => this.text(this.OFS.value));
    this.pace = pacer(io);
    this.fieldRule = this.FS;
    this.random = () => io.random();
    const environment = this.global("ENVIRON").array();
    for (const [name, value] of Object.entries(io.env)) environment.set(keyOf(name), new Cell(new Input(value)));
    const words = [io.name, ...operands].map((word) => new Input(word));
    this.global("ARGC", fill(this.global("ARGV").array(), words, 0));
    this.global("FILENAME", "");
  }

  global(name: string, value?: Scalar): Cell {
    const cell = cellAt(this.globals, name);
    if (value !== undefined) cell.value = value;
    return cell;
  }

  isFieldRule(cell: Cell): boolean {
    return cell === this.FS || cell === this.FPAT || cell === this.FIELDWIDTHS;
  }

  numberText(value: number, format: Cell): string {
    if (Number.isInteger(value)) return String(Number.isSafeInteger(value) ? value : BigInt(value));
    if (!Number.isFinite(value)) return nonFinite(value);
    return this.#formatNumber(format.value instanceof Input ? format.value.text : String(format.value), [value]);
  }

  readonly text = (value: Value): string => {
    if (typeof value === "string") return value;
    if (typeof value === "number") return this.numberText(value, this.CONVFMT);
    return value instanceof Input ? value.text : String(scalar(value) ?? "");
  };

  /** As text is compared: without its case under IGNORECASE. */
  readonly folded = (value: Value): string =>
    toBoolean(this.IGNORECASE.value) ? this.text(value).toLowerCase() : this.text(value);

  /** Global, and shared: set `lastIndex` before each use. */
  pattern(source: string): RegExp {
    const ignoreCase = toBoolean(this.IGNORECASE.value);
    const cache = this.#patterns[ignoreCase ? 1 : 0];
    let pattern = cache.get(source);
    if (!pattern) {
      if (cache.size >= MAX_CACHED_PATTERNS) cache.clear();
      pattern = compilePosix(source, { dialect: "awk", ignoreCase }, "g");
      cache.set(source, pattern);
    }
    return pattern;
  }

  /** What a value of FS means. */
  splitterFor(separator: string): Splitter {
    if (separator === " ") return byBlanks;
    return separator.length <= 1 ? byText(separator) : byPattern(this.pattern(separator));
  }

  get splitter(): Splitter {
    const [rule, rs, ignoreCase, last] = [this.fieldRule, this.RS.value, this.IGNORECASE.value, this.#split];
    if (last.rule !== rule || last.value !== rule.value || last.rs !== rs || last.ignoreCase !== ignoreCase)
      this.#split = { rule, value: rule.value, rs, ignoreCase, splitter: this.#newSplitter(this.text(rule.value)) };
    return this.#split.splitter;
  }

  #newSplitter(rule: string): Splitter {
    if (this.csv) return byCommas;
    if (this.fieldRule === this.FPAT) return byContent(this.pattern(rule));
    if (this.fieldRule === this.FIELDWIDTHS) return byWidths(rule);
    // In a paragraph, a newline separates fields too.
    if (this.text(this.RS.value) !== "" || rule.length !== 1 || rule === " ") return this.splitterFor(rule);
    return byPattern(new RegExp(`\\n|\\u{${rule.charCodeAt(0).toString(16)}}`, "gu"));
  }

  read(reader: Reader): string | undefined {
    const separator = this.text(this.RS.value);
    const text = this.csv ? reader.readCsv() : reader.read(separator.length > 1 ? this.pattern(separator) : separator);
    if (text !== undefined) this.RT.value = reader.terminator;
    return text;
  }

  /** For a `catch`: sets ERRNO to the reason of an `Errno` and returns it, and throws anything else again. */
  noteError(error: unknown): string {
    if (!(error instanceof Errno) || error.code === "EINTR") throw error;
    this.global("ERRNO", strerror(error.code));
    return strerror(error.code);
  }

  call({ parameters, body }: UserFunction, frame: Cell[]): Scalar {
    while (frame.length < parameters.length) frame.push(new Cell());
    this.pace();
    const outer = this.frame;
    this.frame = frame;
    const flow = body();
    this.frame = outer;
    if (flow > Flow.return) throw new Jump(flow);
    return flow === Flow.return ? this.returned : undefined;
  }

  callWith(callee: UserFunction, values: Value[]): Scalar {
    const frame = values.map((value) => new Cell(value));
    return this.call(callee, frame);
  }
}
