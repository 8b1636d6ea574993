// Assignments, both those that stand before a command and those that `declare` and its kin are given.

import { expandFields, expandString, expandText } from "../expand/words.js";
import { quoteIfNeeded } from "../syntax/escapes.js";
import { type Assignment, literal, type Part, type WordNode } from "../syntax/nodes.js";
import { ShellArray } from "./arrays.js";
import type { Shell } from "./shell.js";
import { splitReference } from "./variables.js";

/** One word of `name=(…)`, expanded. */
export interface Element {
  subscript?: string;
  append?: boolean;
  value: string;
}

const isUnquoted = (part: Part | undefined) => part?.type === "Literal" || part?.type === "Glob";
const textOf = (part: Part | undefined): string =>
  part?.type === "Literal" ? part.value : part?.type === "Glob" ? part.pattern : "";

/** Joins neighbouring unquoted text, which the parser cuts at brackets. */
function joinText(parts: Part[]): Part[] {
  const joined: Part[] = [];
  for (const part of parts) {
    const previous = joined.at(-1);
    if (isUnquoted(part) && isUnquoted(previous)) joined[joined.length - 1] = literal(textOf(previous) + textOf(part));
    else joined.push(part);
  }
  return joined;
}

/** Cuts the parts at the first unquoted match of `mark`. */
function cut(parts: Part[], mark: RegExp): { before: Part[]; found: string; after: Part[] } | undefined {
  for (const [index, part] of parts.entries()) {
    const text = textOf(part);
    const match = mark.exec(text);
    if (!match) continue;
    return {
      before: [...parts.slice(0, index), literal(text.slice(0, match.index))],
      found: match[0],
      after: [literal(text.slice(match.index + match[0].length)), ...parts.slice(index + 1)],
    };
  }
  return undefined;
}

async function expandElements(shell: Shell, words: Part[][]): Promise<Element[]> {
  const elements: Element[] = [];
  for (const parts of words) {
    const keyed = textOf(parts[0]).startsWith("[") ? cut(joinText(parts), /\]\+?=/) : undefined;
    if (keyed) {
      const isRaw = keyed.before.every(isUnquoted);
      const subscript = await (isRaw
        ? expandText(shell, keyed.before.map(textOf).join(""))
        : expandString(shell, keyed.before));
      const value = await expandString(shell, keyed.after);
      elements.push({ subscript: subscript.slice(1), append: keyed.found === "]+=", value });
    } else for (const value of await expandFields(shell, [{ type: "Word", parts }])) elements.push({ value });
    if (elements.length > shell.job.maxFields) shell.job.exceed("maxMemoryBytes");
  }
  return elements;
}

export function assignList({ variables }: Shell, written: string, elements: Element[], append: boolean): void {
  const name = variables.resolve(written);
  const old = variables.value(name);
  const associative = typeof old === "object" && old.associative;
  if (append) variables.makeArray(name, associative);
  else variables.replace(name, new ShellArray(associative));
  let next = (variables.value(name) as ShellArray).end;
  for (let index = 0; index < elements.length; index++) {
    const { subscript, value, append: extend } = elements[index] as Element;
    const key = subscript === undefined ? undefined : variables.keyOf(name, subscript);
    if (associative && key === undefined) variables.set(name, elements[++index]?.value ?? "", value);
    else variables.set(name, value, key ?? String(next), extend);
    next = Number(key ?? next) + 1;
  }
}

/** `isTemporary` is for one that stands before a command. Returns it as `set -x` shows it, if that is on. */
export async function assign(shell: Shell, node: Assignment, isTemporary: boolean): Promise<string> {
  const { variables } = shell;
  const [name, subscript] = splitReference(node.name);
  const elements =
    node.array &&
    (await expandElements(
      shell,
      node.array.map(({ parts }) => parts),
    ));
  const value = await expandString(shell, node.value?.parts ?? []);
  const key = subscript === undefined ? undefined : variables.keyOf(name, await expandText(shell, subscript));
  if (isTemporary) {
    const before = node.append ? (variables.get(name) ?? "") : "";
    variables.makeLocal(name, false);
    variables.set(name, before + value);
    variables.setFlags(name, "x");
  } else if (elements) assignList(shell, name, elements, node.append);
  else variables.set(name, value, key, node.append);
  if (!shell.options.has("xtrace")) return "";
  const shown = elements
    ? `(${elements.map((each) => quoteIfNeeded(each.value)).join(" ")})`
    : value && quoteIfNeeded(value);
  return `${node.name}${node.append ? "+=" : "="}${shown}`;
}

/** The parser gives `(a "b c")` in a declaration as one word, with the blanks and parentheses as text. */
function splitList(parts: Part[]): Part[][] {
  const words: Part[][] = [[]];
  for (const part of parts) {
    const pieces = part.type === "Literal" ? part.value.split(/\s+/) : undefined;
    if (!pieces) words.at(-1)?.push(part);
    for (const [index, piece] of pieces?.entries() ?? []) {
      if (index > 0) words.push([]);
      if (piece !== "") words.at(-1)?.push(literal(piece));
    }
  }
  return words.filter((word) => word.length > 0);
}

/**
 * Expands the arguments of `declare` and its kin, in which an assignment is neither split nor globbed.
 * `name=(…)` becomes `name=`, and its elements are kept in `lists` under the argument's index.
 */
export async function expandDeclarations(
  shell: Shell,
  words: WordNode[],
): Promise<{ args: string[]; lists: Map<number, Element[]> }> {
  const args: string[] = [];
  const lists = new Map<number, Element[]>();
  for (const word of words) {
    const [, target, opens] = /^(\w+\+?=)(\(?)/.exec(textOf(word.parts[0])) ?? [];
    if (target && opens && textOf(word.parts.at(-1)).endsWith(")")) {
      const parts = [literal(textOf(word.parts[0]).slice(target.length + 1)), ...word.parts.slice(1)];
      parts.push(literal(textOf(parts.pop()).slice(0, -1)));
      lists.set(args.length, await expandElements(shell, splitList(parts)));
      args.push(target);
    } else if (target || (/^\w+$/.test(textOf(word.parts[0])) && textOf(word.parts[1]).startsWith("[")))
      args.push(await expandString(shell, word.parts));
    else for (const field of await expandFields(shell, [word])) args.push(field);
  }
  return { args, lists };
}
