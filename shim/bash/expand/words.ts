// Expands words: into a command's arguments, into one string, or into a pattern.

import type { Shell } from "../interpreter/shell.js";
import { substituteCommand, substituteProcess } from "../interpreter/substitution.js";
import type { Arithmetic, Part, WordNode } from "../syntax/nodes.js";
import { evaluate, protectKeys } from "./arithmetic.js";
import { expandBraces, unexpandedBraces } from "./braces.js";
import { Fields } from "./fields.js";
import { expandParameter, plainParameter } from "./parameters.js";
import { escapePattern } from "./pattern.js";

/** "operand" is the unquoted word in `${name:-word}`, whose own blanks split it. */
export type Context = "quoted" | "bare" | "operand";

function home({ variables }: Shell, user: string | null): string | undefined {
  if (user === null || user === "root") return variables.get("HOME") ?? "/data";
  return user === "+" || user === "0" ? variables.get("PWD") : user === "-" ? variables.get("OLDPWD") : undefined;
}

export async function expandInto(shell: Shell, fields: Fields, parts: Part[], context: Context): Promise<void> {
  const quoted = context === "quoted";
  for (const part of parts) {
    switch (part.type) {
      case "Literal":
        if (context === "operand") fields.addExpanded(part.value, false);
        else fields.add(part.value, quoted);
        break;
      case "SingleQuoted":
      case "Escaped":
        fields.add(part.value, true);
        break;
      case "DoubleQuoted":
        if (part.parts.length === 0) fields.add("", true);
        else await expandInto(shell, fields, part.parts, "quoted");
        break;
      case "TildeExpansion":
        fields.add((quoted ? undefined : home(shell, part.user)) ?? `~${part.user ?? ""}`, true);
        break;
      case "ParameterExpansion": {
        const value = plainParameter(shell, part);
        if (value !== undefined) fields.addExpanded(value, quoted);
        else await expandParameter(shell, fields, part, quoted);
        break;
      }
      case "CommandSubstitution":
        fields.addExpanded(await substituteCommand(shell, part.body.statements), quoted);
        break;
      case "ArithmeticExpansion":
        fields.addExpanded(String(await expandArithmetic(shell, part.expression)), quoted);
        break;
      case "ProcessSubstitution":
        fields.add(await substituteProcess(shell, part), true);
        break;
      case "BraceExpansion":
        await expandInto(shell, fields, unexpandedBraces(part), context);
    }
  }
}

const isBraces = (part: Part): boolean => part.type === "BraceExpansion";
const isLiteral = (part: Part): boolean => part.type === "Literal";

export async function expandFields(shell: Shell, words: readonly WordNode[]): Promise<string[]> {
  const fields = new Fields(shell, true);
  for (const { parts } of words) {
    const hasBraces = parts.some(isBraces) && shell.options.has("braceexpand");
    for (const each of hasBraces ? expandBraces(shell.job, parts) : [parts]) {
      if (each.every(isLiteral)) for (const part of each) fields.add((part as { value: string }).value, false);
      else await expandInto(shell, fields, each, "bare");
      fields.end();
    }
  }
  return fields.done;
}

export async function expandWhole(shell: Shell, parts: Part[], context: Context = "bare"): Promise<Fields> {
  const fields = new Fields(shell, false);
  await expandInto(shell, fields, parts, context);
  return fields;
}

export const expandString = async (shell: Shell, parts: Part[]): Promise<string> =>
  (await expandWhole(shell, parts)).text;

/** As if it stood in double quotes. */
export const expandQuoted = async (shell: Shell, parts: Part[]): Promise<string> =>
  (await expandWhole(shell, parts, "quoted")).text;

export const expandPattern = async (shell: Shell, parts: Part[]): Promise<string> =>
  (await expandWhole(shell, parts)).render(escapePattern);

/** Expands text that the parser left raw. */
export const expandText = (shell: Shell, text: string): string | Promise<string> =>
  /[$`'"\\]/.test(text) ? expandQuoted(shell, shell.job.word(text)) : text;

export async function expandArithmetic(shell: Shell, { originalText = "" }: Arithmetic): Promise<bigint> {
  const text = originalText.includes("[") ? protectKeys(shell, originalText) : originalText;
  return evaluate(shell, await expandText(shell, text));
}
