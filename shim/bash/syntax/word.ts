// Reads one word of a command, with what makes it more than its parts: braces, groups, and being an assignment.

import { type Cursor, ScriptSyntaxError } from "./cursor.js";
import { type Assignment, literal, type Part, type PartOf, type Word, word } from "./nodes.js";
import { parseCommands } from "./parse.js";
import { append, readParts, withTildes } from "./parts.js";

/**
 * "assignable" is before a command's name or after `declare`; "element" is inside `name=(…)`; "code" is after
 * `eval` or `let`, where that is text.
 */
export type Position = "argument" | "assignable" | "element" | "code" | "regex";

const BREAKS = " \t\n;&|<>()";
export const BLANKS = /(?:[ \t]|\\\n)+/y;

/** Inside the parentheses of a pattern or a regular expression, nothing ends the word. */
function readGroup(cursor: Cursor, parts: Part[]): void {
  let depth = 0;
  do {
    const bracket = cursor.peek();
    if (bracket === "") throw cursor.unclosed(")");
    depth += bracket === "(" ? 1 : -1;
    cursor.at++;
    append(parts, literal(bracket));
    if (depth > 0) readParts(cursor, "none", "()", parts);
  } while (depth > 0);
}

function readWordParts(cursor: Cursor, position: Position): Part[] {
  const isRegex = position === "regex";
  const opensGroup = position === "code" ? /[?*+@!=]$/ : /[?*+@!]$/;
  const parts: Part[] = [];
  for (;;) {
    readParts(cursor, "none", isRegex ? BREAKS.replace("|", "") : BREAKS, parts);
    const [char, last] = [cursor.peek(), parts.at(-1)];
    if (char === "(" && (isRegex || (last?.type === "Literal" && opensGroup.test(last.value))))
      readGroup(cursor, parts);
    else if ((char === "<" || char === ">") && cursor.peek(1) === "(") {
      cursor.at += 2;
      parts.push({
        type: "ProcessSubstitution",
        body: parseCommands(cursor, true),
        direction: char === "<" ? "input" : "output",
      });
    } else return parts;
  }
}

type Item = PartOf<"BraceExpansion">["items"][number];

function rangeOf([part, ...others]: Part[]): Item | undefined {
  const text = part?.type === "Literal" && others.length === 0 ? part.value : "";
  const [, startStr, endStr = "", by] =
    /^([-+]?\d+(?=\.\.-?\d)|[A-Za-z](?=\.\.[A-Za-z]))\.\.(-?\d+|[A-Za-z])(?:\.\.(-?\d+))?$/.exec(text) ?? [];
  if (startStr === undefined) return undefined;
  const [start, end] = /\d/.test(startStr) ? [Number(startStr), Number(endStr)] : [startStr, endStr];
  return { type: "Range", start, end, startStr, endStr, ...(by && { step: Number(by) }) };
}

function withBraces(parts: Part[]): Part[] {
  if (!parts.some((part) => part.type === "Literal" && part.value.includes("{"))) return parts;
  /** The alternatives so far of each brace that is open. The first stands for the word itself. */
  const open: Part[][][] = [[[]]];
  const add = (part: Part): void => append(open.at(-1)?.at(-1) as Part[], part);
  const giveUp = (choices: Part[][]): void => {
    for (const [index, choice] of choices.entries())
      for (const part of [literal(index ? "," : "{"), ...choice]) add(part);
  };
  for (const part of parts.flatMap((each) =>
    each.type === "Literal"
      ? each.value
          .split(/([{,}])/)
          .filter(Boolean)
          .map(literal)
      : [each],
  )) {
    const text = part.type === "Literal" ? part.value : "";
    if (text === "{") open.push([[]]);
    else if (open.length === 1 || (text !== "," && text !== "}")) add(part);
    else if (text === ",") open.at(-1)?.push([]);
    else {
      const choices = open.pop() as Part[][];
      const range = choices.length === 1 ? rangeOf(choices[0] as Part[]) : undefined;
      if (range || choices.length > 1) {
        add({
          type: "BraceExpansion",
          items: range ? [range] : choices.map((choice) => ({ type: "Word", word: word(choice) })),
        });
      } else {
        giveUp(choices);
        add(literal("}"));
      }
    }
  }
  while (open.length > 1) giveUp(open.pop() as Part[][]);
  return open[0]?.[0] as Part[];
}

function readList(cursor: Cursor): Word[] {
  const elements: Word[] = [];
  for (cursor.at++; ; ) {
    while (cursor.take(/[ \t\n]+|\\\n|#.*/y));
    if (cursor.peek() === ")" || cursor.peek() === "") break;
    const element = readWord(cursor, "element");
    if (element.source === "")
      throw new ScriptSyntaxError(`syntax error near unexpected token \`${cursor.peek()}'`, cursor.line);
    elements.push(element);
  }
  cursor.expect(")");
  return elements;
}

function readAssignment(cursor: Cursor, isElement: boolean): Assignment | undefined {
  const from = cursor.at;
  const isNamed = !isElement && cursor.take(/[A-Za-z_]\w*/y) !== null;
  if (cursor.peek() === "[" && isNamed !== isElement)
    cursor.at = Math.max(cursor.at, cursor.closing(cursor.at, "]") + 1);
  const name = cursor.text.slice(from, cursor.at);
  const [operator] = (name !== "" && cursor.take(/\+?=/y)) || [];
  if (!operator) {
    cursor.at = from;
    return undefined;
  }
  const array = !isElement && cursor.peek() === "(" ? readList(cursor) : null;
  const value = array ? null : word(withTildes(readWordParts(cursor, "argument"), true));
  return { type: "Assignment", name, value, append: operator === "+=", array };
}

/** Its `source` is empty if there is no word here. */
export function readWord(cursor: Cursor, position: Position): Word {
  const from = cursor.at;
  const assignment =
    position === "assignable" || position === "element" ? readAssignment(cursor, position === "element") : undefined;
  const parts = assignment ? [] : readWordParts(cursor, position);
  const source = cursor.text.slice(from, cursor.at);
  cursor.countNodes();
  if (assignment) return { type: "Word", parts, source, assignment };
  if (position === "regex" || !/[{~]/.test(source)) return { type: "Word", parts, source };
  return { type: "Word", parts: withTildes(withBraces(parts), /^[A-Za-z_]\w*=/.test(source)), source };
}
