// Names for the nodes of just-bash's syntax tree, of which it exports only a few.

import type { CommandNode, WordNode } from "just-bash";

export type { CommandNode, PipelineNode, SimpleCommandNode, StatementNode, WordNode } from "just-bash";

export type NodeOf<Type> = Extract<CommandNode, { type: Type }>;
export type Part = WordNode["parts"][number];
export type PartOf<Type> = Extract<Part, { type: Type }>;
export type Operation = NonNullable<PartOf<"ParameterExpansion">["operation"]>;
export type Redirection = NodeOf<"SimpleCommand">["redirections"][number];
export type Assignment = NodeOf<"SimpleCommand">["assignments"][number];
export type Condition = NodeOf<"ConditionalCommand">["expression"];
export type Arithmetic = NodeOf<"ArithmeticCommand">["expression"];
export type FunctionNode = NodeOf<"FunctionDef">;

export interface Word extends WordNode {
  /** As it was written. */
  source: string;
  /** In place of its parts, where it is one. An element of a list has only a subscript for a name. */
  assignment?: Assignment;
}

/** The commands whose arguments may be assignments. */
export const DECLARERS = new Set(["declare", "typeset", "local", "export", "readonly"]);

export const word = (parts: Part[]): WordNode => ({ type: "Word", parts });

/** It is evaluated from its text, once that has been expanded. */
export const arithmetic = (originalText: string): Arithmetic => ({
  type: "ArithmeticExpression",
  expression: { type: "ArithNumber", value: 0 },
  originalText,
});

export const literal = (value: string): Part => ({ type: "Literal", value });

/** The text of a word that has no quotes and nothing to expand. */
export function plainText(word: WordNode | null): string | undefined {
  const first = word?.parts[0];
  return first?.type === "Literal" && word?.parts.length === 1 ? first.value : undefined;
}

export const isName = (text: string): boolean => /^[A-Za-z_]\w*$/.test(text);
