// Cuts what is typed into statements and dot commands, and reads the words of the latter.

import { readString } from "../awk/parse-expression.js";

const TOKEN = /\s+|--.*|\/\*[\s\S]*?(?:\*\/|$)|'[^']*'?|"[^"]*"?|`[^`]*`?|\[[^\]]*\]?|[\w$\x80-\uffff]+|[\s\S]/y;
const BLANK = /^(\s|--|\/\*)/;

export interface Piece {
  isCommand: boolean;
  text: string;
  line: number;
}

function tokenAt(text: string, at: number): string {
  TOKEN.lastIndex = at;
  return TOKEN.exec(text)?.[0] ?? "";
}

/** Each comment or run of blanks is one space. */
export const tokensOf = (sql: string): string[] =>
  (sql.match(new RegExp(TOKEN, "g")) ?? []).map((token) => (BLANK.test(token) ? " " : token));

/** A trigger has semicolons inside it, and ends only at `; END ;`. */
function statementEnd(text: string, start: number): number {
  let [opening, last, beforeLast, at] = ["", "", "", start];
  for (let token = tokenAt(text, at); token !== ""; token = tokenAt(text, at)) {
    at += token.length;
    if (BLANK.test(token)) continue;
    if (opening.length < 40) opening += `${token} `;
    const inTrigger = token === ";" && /^(explain )?create (temp\w* )?trigger /i.test(opening);
    if (token === ";" && (!inTrigger || (beforeLast === ";" && last.toLowerCase() === "end"))) break;
    [beforeLast, last] = [last, token];
  }
  return at;
}

export function* piecesOf(text: string): Generator<Piece> {
  for (let [at, line] = [text.startsWith("\ufeff") ? 1 : 0, 1]; at < text.length; ) {
    const token = tokenAt(text, at);
    const isLine = token === "." || token === "#";
    const end = isLine
      ? text.indexOf("\n", at) + 1 || text.length
      : BLANK.test(token)
        ? at + token.length
        : statementEnd(text, at);
    const piece = text.slice(at, end);
    if (token !== "#" && !BLANK.test(token)) yield { isCommand: isLine, text: piece, line };
    line += piece.split("\n").length - 1;
    at = end;
  }
}

export const wordsOf = (line: string): string[] =>
  Array.from(
    line.matchAll(/'([^']*)'?|"((?:\\.|[^"\\])*)"?|\S+/g),
    ([bare, single, double]) => single ?? readString(double ?? bare),
  );

export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** For `ATTACH file AS name` and `VACUUM INTO file`: the text before the expression for the file, it, and the rest. */
export function fileClause(sql: string): [before: string, file: string, after: string] | undefined {
  if (!/^(attach|vacuum)\b/i.test(sql)) return undefined;
  const tokens = tokensOf(sql);
  const words = tokens.map((token) => token.toLowerCase());
  const attaches = words[0] === "attach";
  const start = attaches ? Math.max(words.indexOf("database"), 0) : words.indexOf("into");
  const end = attaches ? words.lastIndexOf("as") : words.includes(";") ? words.indexOf(";") : words.length;
  if (start < 0 || end < 0) return undefined;
  return [tokens.slice(0, start + 1).join(""), tokens.slice(start + 1, end).join(""), tokens.slice(end).join("")];
}
