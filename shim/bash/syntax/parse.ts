// Turns text into syntax trees: just-bash parses the skeleton that `Lifter` leaves, and the words are put back.

import { parse } from "just-bash";
import { ShellError } from "../interpreter/control.js";
import type { Job } from "../job.js";
import { type Budget, Cursor, ScriptSyntaxError } from "./cursor.js";
import { type Lifted, Lifter, MARKS } from "./lift.js";
import {
  type Part,
  type PartOf,
  plainText,
  type SimpleCommandNode,
  type StatementNode,
  type Word,
  type WordNode,
} from "./nodes.js";
import { readParts } from "./parts.js";

type Piece = Lifter["pieces"][number];

class Restorer {
  constructor(
    private readonly items: Lifted[],
    private readonly lines: number[],
  ) {}

  text(text: string): string {
    return text.replace(MARKS, (mark, id) => this.items[id]?.source ?? mark);
  }

  line(line = Infinity): number {
    return this.lines[Math.min(line, this.lines.length) - 1] ?? 1;
  }

  /** Changes it in place. */
  node(node: Record<string, unknown>): void {
    // The parser's own reading of arithmetic is not used.
    if (node.type === "ArithmeticExpression") node.expression = null;
    for (const key in node) {
      const value = node[key];
      if (typeof value === "string") node[key] = value.includes("\ud800") ? this.text(value) : value;
      else if (key === "line") node.line = this.line(value as number);
      else if (Array.isArray(value)) node[key] = value.length > 0 ? value.flatMap((each) => this.#child(each)) : value;
      else if (value && key !== "name") node[key] = this.#child(value)[0];
    }
    if (node.type === "SimpleCommand") this.#command(node as unknown as SimpleCommandNode);
    if (node.type === "Statement") keepDefinition(node as unknown as StatementNode);
  }

  #child(child: unknown): unknown[] {
    if (typeof child !== "object" || child === null) return [child];
    if ((child as WordNode).type !== "Word") {
      this.node(child as Record<string, unknown>);
      return [child];
    }
    const mark = plainText(child as WordNode) ?? "";
    const item = mark.startsWith("\ud800") ? this.items[Number(mark.slice(1, -1))] : undefined;
    return item?.words ?? [item?.document ?? child];
  }

  #command(command: SimpleCommandNode): void {
    const words = command.name ? (this.#child(command.name) as Word[]).concat(command.args as Word[]) : [];
    const found = words.findIndex(({ assignment }) => !assignment);
    const first = found < 0 ? words.length : found;
    command.assignments = words
      .slice(0, first)
      .flatMap(({ assignment, source }) => (assignment ? [{ ...assignment, source }] : []));
    command.name = words[first] ?? null;
    command.args = words.slice(first + 1);
  }
}

/** Gives a function its own text, for when it is printed or exported. */
function keepDefinition({ pipelines, sourceText }: StatementNode): void {
  const command = pipelines.length === 1 ? pipelines[0]?.commands[0] : undefined;
  if (command?.type === "FunctionDef") Object.assign(command, { source: sourceText });
}

function parsePiece({ text, lines }: Piece, items: Lifted[]): StatementNode[] {
  const restorer = new Restorer(items, lines);
  let statements: StatementNode[];
  try {
    ({ statements } = parse(text));
  } catch (error) {
    const { message, line, token } = error as Error & { line?: number; token?: { type: string; value: string } };
    const found = token?.type === "NEWLINE" ? "newline" : restorer.text(token?.value ?? "");
    const isAtEnd = token?.type === "EOF" || (line ?? 0) >= lines.length + Number(!text.endsWith("\n"));
    const reason = found
      ? `syntax error near unexpected token \`${found}'`
      : restorer.text(message.replace(/^Parse error at [\d:]+ /, ""));
    throw new ScriptSyntaxError(isAtEnd ? "syntax error: unexpected end of file" : reason, restorer.line(line));
  }
  const stray = statements.find((statement) => statement.deferredError)?.deferredError;
  if (stray) throw new ScriptSyntaxError(stray.message, restorer.line(lines.length - 1));
  for (const statement of statements) restorer.node(statement as unknown as Record<string, unknown>);
  return statements;
}

function parseLine(cursor: Cursor, inSubstitution: boolean): StatementNode[] {
  const { pieces, items } = new Lifter(cursor, inSubstitution);
  return pieces.flatMap((piece) => parsePiece(piece, items));
}

/** All that is left or, `inSubstitution`, all up to the `)` that closes it. Throws `ScriptSyntaxError`. */
export function parseCommands(cursor: Cursor, inSubstitution: boolean): PartOf<"CommandSubstitution">["body"] {
  let statements = parseLine(cursor, inSubstitution);
  while (!inSubstitution && cursor.peek() !== "") statements = statements.concat(parseLine(cursor, false));
  return { type: "Script", statements };
}

const budgetOf = (job: Job): Budget => ({ nodes: job.maxFields / 2, onExceeded: () => job.exceed("maxMemoryBytes") });

function orError<T>(cursor: Cursor, read: () => T): T | ScriptSyntaxError {
  try {
    return read();
  } catch (error) {
    if (error instanceof RangeError && /stack/.test(error.message))
      return new ScriptSyntaxError("syntax error: nested too deeply", cursor.line);
    if (error instanceof ScriptSyntaxError) return error;
    throw error;
  }
}

/** The script's lines of commands, read one at a time as bash does: what comes before a syntax error still runs. */
export function* parseScript(
  job: Job,
  source: string,
  onWarning?: Budget["onWarning"],
): Generator<StatementNode[] | ScriptSyntaxError> {
  const budget = { ...budgetOf(job), onWarning };
  for (const cursor = new Cursor(source, budget); cursor.peek() !== ""; ) {
    Object.assign(budget, budgetOf(job));
    const line = orError(cursor, () => parseLine(cursor, false));
    if (line instanceof ScriptSyntaxError || line.length > 0) yield line;
    if (line instanceof ScriptSyntaxError) return;
  }
}

/** The parts of text that is kept raw until it is used, such as a subscript or an arithmetic expression. */
export function parseWord(job: Job, text: string): Part[] {
  const cursor = new Cursor(text, budgetOf(job));
  const parts = orError(cursor, () => readParts(cursor, "none", ""));
  if (parts instanceof ScriptSyntaxError) throw new ShellError(`${text}: ${parts.message}`);
  return parts;
}
