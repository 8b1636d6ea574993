// Runs a sed program over lines.

import type { Need } from "../../../io/streams.js";
import { decode, encode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { mapCharacters } from "../../shared/characters.js";
import { checkLine, chomp } from "../input.js";
import type { Instruction, Substitution } from "./program.js";
import { substitute } from "./replacement.js";
import { type Position, Selector } from "./selector.js";
import type { SideFiles } from "./side-files.js";
import type { LineReader, LineWriter } from "./streams.js";

export interface EditSettings {
  quiet: boolean;
  eol: string;
  lineLength: number;
  need: Need | undefined;
}

/** What an instruction leads to, other than the next one. */
type Outcome = "jump" | "print" | "delete" | "restart" | "evaluate" | undefined;

const SHOWN: Record<number, string> = { 7: "a", 8: "b", 9: "t", 10: "n", 11: "v", 12: "f", 13: "r", 92: "\\" };

/** The form that `l` prints. */
function unambiguous(text: string, lineLength: number): string {
  let result = "";
  let column = 0;
  for (const byte of encode(text)) {
    const escaped = SHOWN[byte] ?? (byte < 32 || byte > 126 ? byte.toString(8).padStart(3, "0") : undefined);
    const shown = escaped ? `\\${escaped}` : String.fromCharCode(byte);
    if (lineLength > 0 && column + shown.length >= lineLength) {
      result += "\\\n";
      column = 0;
    }
    result += shown;
    column += shown.length;
  }
  return `${result}$`;
}

export class Editor implements Position {
  lineNumber = 0;
  pattern = "";
  /** Set by `q` and `Q`. */
  exitCode: number | undefined;
  /** Whether each space is printed with a terminator. That goes with the text, from one to the other. */
  #patternEnded = true;
  #holdEnded = true;
  #hold = "";
  #replaced = false;
  #appended: string[] = [];
  #input!: LineReader;
  #output!: LineWriter;
  readonly #selector = new Selector(this);

  constructor(
    private readonly io: Invocation,
    private readonly program: Instruction[],
    private readonly files: SideFiles,
    private readonly settings: EditSettings,
  ) {}

  isLastLine(): boolean {
    return this.#input.atEnd();
  }

  async edit(input: LineReader, output: LineWriter): Promise<void> {
    const { program } = this;
    [this.#input, this.#output, this.lineNumber, this.#hold] = [input, output, 0, ""];
    this.#selector.reset(program);
    this.files.rewind();
    for (const { name, from, to, text } of program)
      if (name === "r" && from?.kind === "line" && from.line === 0 && !to) output.text(this.files.whole(text));
    let outcome: Outcome;
    while (this.exitCode === undefined) {
      if (input.isDry) {
        output.flush();
        await this.io.turn(this.settings.need);
      }
      if (outcome !== "restart" && !this.#read(false)) break;
      outcome = undefined;
      for (let index = 0; index < program.length && !outcome; ) {
        const instruction = program[index++] as Instruction;
        if (this.#selector.selects(instruction) !== instruction.negated) outcome = this.#perform(instruction);
        else if (instruction.name === "{") outcome = "jump";
        if (outcome === "jump") index = instruction.number as number;
        else if (outcome === "evaluate") await this.#evaluate(instruction);
        else continue;
        outcome = undefined;
      }
      if (outcome !== "delete" && outcome !== "restart" && !this.settings.quiet) this.#print(output);
      if (outcome !== "restart") this.#printAppended();
    }
  }

  #read(append: boolean): boolean {
    const line = this.#input.next();
    if (line === undefined) return false;
    this.#printAppended();
    this.pattern = append ? this.#joined(this.pattern, line) : line;
    this.#patternEnded = this.#input.ended;
    this.#replaced = false;
    this.lineNumber++;
    return true;
  }

  #joined(first: string, second: string): string {
    checkLine(this.io, first.length + second.length);
    return first + this.settings.eol + second;
  }

  #print(writer: LineWriter): void {
    writer.line(this.pattern, this.settings.eol, this.#patternEnded);
  }

  #printFirstLine(writer: LineWriter): void {
    const end = this.pattern.indexOf(this.settings.eol);
    if (end < 0) this.#print(writer);
    else writer.text(this.pattern.slice(0, end + 1));
  }

  #printAppended(): void {
    if (this.#appended.length > 0) this.#output.text(this.#appended.splice(0).join(""));
  }

  #perform(instruction: Instruction): Outcome {
    const { name, text, number } = instruction;
    const { eol, quiet, lineLength } = this.settings;
    const output = this.#output;
    switch (name) {
      case "s":
        return this.#substitute(instruction);
      case "d":
        return "delete";
      case "D": {
        const end = this.pattern.indexOf(eol);
        this.pattern = this.pattern.slice(end + 1);
        return end < 0 ? "delete" : "restart";
      }
      case "b":
        return "jump";
      case "t":
      case "T": {
        const jumps = this.#replaced === (name === "t");
        this.#replaced = false;
        return jumps ? "jump" : undefined;
      }
      case "n":
      case "N":
        if (this.isLastLine()) return "print";
        if (name === "n" && !quiet) this.#print(output);
        this.#read(name === "N");
        break;
      case "c":
        if (!this.#selector.inRange(instruction)) output.text(text && chomp(text) + eol);
        return "delete";
      case "q":
      case "Q":
        this.exitCode = number ?? 0;
        if (name === "Q") this.#appended = [];
        else this.#appended.push("");
        return name === "q" ? "print" : "delete";
      case "e":
        return "evaluate";
      case "p":
      case "w":
        this.#print(name === "p" ? output : this.files.writer(text));
        break;
      case "P":
      case "W":
        this.#printFirstLine(name === "P" ? output : this.files.writer(text));
        break;
      case "a":
        this.#appended.push(text);
        break;
      case "r":
        this.#appended.push(this.files.whole(text));
        break;
      case "R": {
        const line = this.files.nextLine(text);
        if (line !== "") this.#appended.push(line);
        break;
      }
      case "i":
        output.text(text && chomp(text) + eol);
        break;
      case "=":
        output.line(String(this.lineNumber), eol);
        break;
      case "F":
        output.line(this.#input.file, eol);
        break;
      case "l":
        output.line(unambiguous(this.pattern, number ?? lineLength), eol);
        break;
      case "y":
        this.pattern = mapCharacters(this.pattern, (char) => instruction.mapping?.get(char) ?? char);
        break;
      default:
        this.#move(name);
    }
    return undefined;
  }

  #move(name: string): void {
    const [pattern, ended] = [this.pattern, this.#patternEnded];
    if (name === "g" || name === "x") [this.pattern, this.#patternEnded] = [this.#hold, this.#holdEnded];
    if (name === "h" || name === "x") [this.#hold, this.#holdEnded] = [pattern, ended];
    if (name === "G") [this.pattern, this.#patternEnded] = [this.#joined(pattern, this.#hold), this.#holdEnded];
    if (name === "H") [this.#hold, this.#holdEnded] = [this.#joined(this.#hold, pattern), ended];
    if (name === "z") this.pattern = "";
  }

  #substitute(instruction: Instruction): Outcome {
    const substitution = instruction.substitution as Substitution;
    const result = substitute(this.pattern, this.#selector.use(substitution.regex), substitution);
    if (result === undefined) return undefined;
    checkLine(this.io, result.length);
    this.pattern = result;
    this.#replaced = true;
    if (substitution.evaluate) return "evaluate";
    this.#printSubstituted(instruction);
    return undefined;
  }

  #printSubstituted({ substitution, text }: Instruction): void {
    if (substitution?.print) this.#print(this.#output);
    if (text !== "") this.#print(this.files.writer(text));
  }

  async #evaluate(instruction: Instruction): Promise<void> {
    const given = instruction.name === "e" && instruction.text;
    const { stdout, stderr } = await this.io.run(["sh", "-c", given || this.pattern]);
    this.io.err(stderr);
    if (given) this.#output.text(decode(stdout));
    else this.pattern = chomp(decode(stdout), this.settings.eol);
    if (instruction.name === "s") this.#printSubstituted(instruction);
  }
}
