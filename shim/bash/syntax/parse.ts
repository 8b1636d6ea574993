// Turns text into syntax trees, with just-bash's parser.

import { parse } from "just-bash";
import { ShellError } from "../interpreter/control.js";
import { Lifted } from "./lift.js";
import { literal, type Part, type SimpleCommandNode, type StatementNode } from "./nodes.js";

export class ScriptSyntaxError {
  constructor(
    readonly message: string,
    readonly line: number,
    /** Whether more lines could mend it. */
    readonly unfinished: boolean,
  ) {}
}

const lineCount = (text: string): number => text.split("\n").length - 1;

function tryParse(text: string): StatementNode[] | ScriptSyntaxError {
  try {
    const { statements } = parse(text);
    const stray = statements.find((statement) => statement.deferredError)?.deferredError;
    return stray ? new ScriptSyntaxError(stray.message, Math.max(1, lineCount(text)), false) : statements;
  } catch (error) {
    const { message, line = 1 } = error as Error & { line?: number };
    const reason = message.replace(/^(Parse error at \d+:\d+|line \d+): /, "");
    if (reason.startsWith("unexpected EOF")) return new ScriptSyntaxError(reason, line, true);
    if (line > lineCount(text) && text.endsWith("\n"))
      return new ScriptSyntaxError("syntax error: unexpected end of file", line, true);
    return new ScriptSyntaxError(reason.startsWith("syntax error") ? reason : `syntax error: ${reason}`, line, false);
  }
}

/** Groups statements by line, which is the unit that bash reads, and abandons after an error. */
function linesOf(statements: StatementNode[], text: string): StatementNode[][] {
  const lines: StatementNode[][] = [];
  let end = 0;
  for (const statement of statements) {
    const start = Math.max(end, text.indexOf(statement.sourceText ?? "", end));
    if (lines.length === 0 || text.slice(end, start).includes("\n")) lines.push([]);
    lines.at(-1)?.push(statement);
    end = start + (statement.sourceText?.length ?? 0);
  }
  return lines;
}

function shiftLines(node: unknown, by: number): void {
  if (typeof node !== "object" || node === null) return;
  if ("line" in node && typeof node.line === "number") node.line += by;
  for (const child of Object.values(node)) shiftLines(child, by);
}

/**
 * The script's lines of commands, ended by a syntax error if it has one: what comes before an error still runs.
 * Reading it piecemeal also gets past the parser's limits on the number of statements and tokens.
 */
export function* parseScript(source: string): Generator<StatementNode[] | ScriptSyntaxError> {
  const lifted = new Lifted(source.endsWith("\n") ? source : `${source}\n`);
  const { text } = lifted;
  const whole = tryParse(text);
  if (Array.isArray(whole)) {
    yield* lifted.restore(linesOf(whole, text));
    return;
  }
  let start = 0;
  let linesBefore = 0;
  for (const end of [...lifted.breaks, text.length]) {
    const piece = text.slice(start, end);
    const parsed = /(&&|\|)\s*$/.test(piece) && end < text.length ? undefined : tryParse(piece);
    if (Array.isArray(parsed)) {
      shiftLines(parsed, linesBefore);
      if (parsed.length > 0) yield lifted.restore(parsed);
      start = end;
      linesBefore += lineCount(piece);
    } else if (parsed && (!parsed.unfinished || end === text.length)) {
      yield new ScriptSyntaxError(lifted.restore(parsed.message), parsed.line + linesBefore, parsed.unfinished);
      return;
    }
  }
}

/** The parts of text that the parser leaves raw, such as a subscript or an arithmetic expression. */
export function parseWord(text: string): Part[] {
  if (!/[$`'"\\]/.test(text)) return [literal(text)];
  const [line] = parseScript(`: \${_:-${text}}`);
  const command = Array.isArray(line) ? (line[0]?.pipelines[0]?.commands[0] as SimpleCommandNode) : undefined;
  const part = command?.args[0]?.parts[0];
  if (part?.type === "ParameterExpansion" && part.operation?.type === "DefaultValue") return part.operation.word.parts;
  throw new ShellError(`${text}: bad substitution`);
}
