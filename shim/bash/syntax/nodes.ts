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

export const literal = (value: string): Part => ({ type: "Literal", value });

/** The text of a word that has no quotes and nothing to expand. */
export function plainText(word: WordNode | null): string | undefined {
  const first = word?.parts[0];
  return first?.type === "Literal" && word?.parts.length === 1 ? first.value : undefined;
}

export const isName = (text: string): boolean => /^[A-Za-z_]\w*$/.test(text);
