// Reads a sed script into instructions.

import { decode, encode } from "../../../text.js";
import { Fatal } from "../../shared/errors.js";
import { compilePosix, RegexError, translatePosix } from "../../shared/posix-regex.js";
import type { Address, Instruction } from "./program.js";
import { parseReplacement } from "./replacement.js";
import { resolveEscapes, type ScriptPiece, ScriptReader } from "./script-reader.js";

export interface ScriptSettings {
  extended: boolean;
  bytes: boolean;
  /** Refuse the commands that reach files and programs. */
  sandbox: boolean;
}

class Parser {
  readonly #program: Instruction[] = [];
  readonly #labels = new Map<string, number>();
  readonly #openBlocks: Instruction[] = [];

  constructor(
    private readonly reader: ScriptReader,
    private readonly settings: ScriptSettings,
  ) {}

  parse(): Instruction[] {
    const { reader } = this;
    for (reader.take(/[\s;]*/y); reader.take(/$/y) === undefined; reader.take(/[\s;]*/y)) {
      const instruction = this.#head();
      this.#arguments(instruction);
      if (!"#:}v".includes(instruction.name)) this.#program.push(instruction);
    }
    if (this.#openBlocks.length > 0) throw reader.error("unmatched `{'", true);
    for (const jump of this.#program.filter(({ name }) => "btT".includes(name))) {
      jump.number = jump.text === "" ? this.#program.length : this.#labels.get(jump.text);
      if (jump.number === undefined) throw new Fatal(`can't find label for jump to \`${jump.text}'`);
    }
    return this.#program;
  }

  #head(): Instruction {
    const { reader } = this;
    const from = this.#address();
    let to: Address | undefined;
    if (from && reader.take(/[ \t]*,[ \t]*/y)) {
      const sign = reader.take(/[+~]/y);
      to = sign ? { kind: sign === "+" ? "more" : "multiple", count: reader.number() ?? 0 } : this.#address();
      if (!to) throw this.#errorAtNext("unexpected `,'");
    }
    reader.skipBlanks();
    if (from?.kind === "line" && from.line === 0 && to?.kind !== "match" && (to || reader.take(/(?=r)/y) === undefined))
      throw this.#errorAtNext("invalid usage of line address 0");
    const negated = reader.take(/![ \t]*/y) !== undefined;
    const name = reader.next();
    return { from, to, negated, name, text: "", number: undefined, substitution: undefined, mapping: undefined };
  }

  #errorAtNext(message: string): Fatal {
    this.reader.next();
    return this.reader.error(message);
  }

  #address(): Address | undefined {
    const { reader } = this;
    if (reader.take(/\$/y)) return { kind: "last" };
    const opening = reader.take(/\/|\\.?/suy);
    if (opening) {
      const pattern = reader.delimited(opening.replace(/^\\/, ""), true);
      if (pattern === undefined) throw reader.error("unterminated address regex");
      return { kind: "match", regex: this.#regex(pattern, reader.take(/[ \tIM]*/y) as string) };
    }
    const line = reader.number();
    if (line === undefined) return undefined;
    const step = reader.take(/[ \t]*~/y) && reader.number();
    return step ? { kind: "step", first: line, step } : { kind: "line", line };
  }

  #regex(pattern: string, flags: string, groupsUsed = 0): RegExp | undefined {
    const { extended, bytes } = this.settings;
    const [ignoreCase, multiline] = [/i/i.test(flags), /m/i.test(flags)];
    if (pattern === "") {
      if (ignoreCase || multiline) throw this.reader.error("cannot specify modifiers on empty regexp");
      return undefined;
    }
    const syntax = { dialect: extended ? "extended" : "basic", sed: true, ignoreCase, multiline, bytes } as const;
    try {
      if (groupsUsed > 0 && groupsUsed > translatePosix(pattern, syntax).groups)
        throw new RegexError(`invalid reference \\${groupsUsed} on \`s' command's RHS`);
      return compilePosix(pattern, syntax, "g");
    } catch (error) {
      throw error instanceof RegexError ? this.reader.error(error.message) : error;
    }
  }

  #arguments(instruction: Instruction): void {
    const { reader } = this;
    const { name, from, to } = instruction;
    if (name === "" || name === "\n") throw reader.error("missing command");
    if (name === "!") throw reader.error("multiple `!'s");
    if (from && name === "#") throw reader.error("comments don't accept any addresses");
    if (from && name === ":") throw reader.error(": doesn't want any addresses");
    if (to && "qQ".includes(name)) throw reader.error("command only uses one address");
    if (name === "#" || name === "v") reader.take(name === "#" ? /[^\n]*/y : /[^\n;]*/y);
    else if (name === "{") this.#openBlocks.push(instruction);
    else if ("aic".includes(name)) instruction.text = reader.text();
    else if ("btT".includes(name)) instruction.text = reader.label();
    else if ("rRwWe".includes(name)) instruction.text = this.#outsideName(name === "e");
    else if (name === "s") this.#substitution(instruction);
    else if (name === ":") {
      const label = reader.label();
      if (label === "") throw reader.error('":" lacks a label');
      this.#labels.set(label, this.#program.length);
    } else {
      if (name === "}") {
        const block = this.#openBlocks.pop();
        if (!block) throw reader.error("unexpected `}'");
        if (from) throw reader.error("`}' doesn't want any addresses");
        block.number = this.#program.length;
      } else if (name === "y") instruction.mapping = this.#mapping();
      else if ("qQl".includes(name)) instruction.number = reader.number();
      else if (!"=dDFgGhHnNpPxz".includes(name)) throw reader.error(`unknown command: \`${name}'`);
      if (!reader.atCommandEnd()) throw this.#errorAtNext("extra characters after command");
    }
  }

  /** A file's name, or a shell command. */
  #outsideName(optional: boolean): string {
    if (this.settings.sandbox) throw this.reader.error("e/r/w commands disabled in sandbox mode");
    const text = this.reader.restOfLine();
    if (text === "" && !optional) throw this.reader.error("missing filename in r/R/w/W commands");
    return decode(encode(text));
  }

  #twoParts(name: string): [string, string] {
    const { reader } = this;
    const delimiter = reader.next();
    const first = reader.delimited(delimiter, name === "s");
    const second = first === undefined ? undefined : reader.delimited(delimiter, false);
    if (first === undefined || second === undefined) throw reader.error(`unterminated \`${name}' command`);
    return [first, second];
  }

  #mapping(): Map<string, string> {
    const [from = [], to = []] = this.#twoParts("y").map((part) => [...resolveEscapes(part)]);
    if (from.length !== to.length) throw this.reader.error("strings for `y' command are different lengths");
    return new Map(from.map((char, index) => [char, to[index] as string] as const).reverse());
  }

  #substitution(instruction: Instruction): void {
    const { reader } = this;
    const [pattern, written] = this.#twoParts("s");
    let flags = "";
    let occurrence: number | undefined;
    while (instruction.text === "" && !reader.atCommandEnd()) {
      const flag = reader.take(/\d+/y) ?? reader.next();
      if (flag === "w") instruction.text = this.#outsideName(false);
      else if (/\d/.test(flag)) {
        if (occurrence) throw reader.error("multiple number options to `s' command");
        occurrence = Number(flag);
        if (occurrence === 0) throw reader.error("number option to `s' command may not be zero");
      } else if (!"gpiImMe".includes(flag)) throw reader.error("unknown option to `s'");
      else if ("gp".includes(flag) && flags.includes(flag))
        throw reader.error(`multiple \`${flag}' options to \`s' command`);
      else if (flag === "e" && this.settings.sandbox) throw reader.error("e/r/w commands disabled in sandbox mode");
      else flags += flag;
    }
    const replacement = parseReplacement(written);
    instruction.substitution = {
      regex: this.#regex(pattern, flags, Math.max(...replacement.filter((part) => typeof part === "number"))),
      replacement,
      occurrence: occurrence ?? 1,
      global: flags.includes("g"),
      print: flags.includes("p"),
      evaluate: flags.includes("e"),
    };
  }
}

export const parseScript = (pieces: ScriptPiece[], settings: ScriptSettings): Instruction[] =>
  new Parser(new ScriptReader(pieces), settings).parse();
