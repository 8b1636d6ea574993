// Syntax trees as text again, for `declare -f`, exported functions and `$BASH_COMMAND`.

import { serialize } from "just-bash";
import type { CommandNode, FunctionNode, StatementNode } from "./nodes.js";

const printStatement = (statement: StatementNode): string =>
  serialize({ type: "Script", statements: [statement] }).trimEnd();

export const printCommand = (command: CommandNode): string =>
  printStatement({
    type: "Statement",
    pipelines: [{ type: "Pipeline", commands: [command], negated: false }],
    operators: [],
    background: false,
  });

/** What follows the function's name in its definition. */
export function printFunction(node: FunctionNode): string {
  if (node.body.type !== "Group" || node.redirections.length > 0) return printCommand({ ...node, name: "" });
  const lines = node.body.body.map((statement, index, all) => {
    // A statement's own text stops short of the body of its here-document.
    const text = statement.sourceText ?? "<<";
    if (/(?<!<)<<(?!<)[^\n]*$/.test(text)) return `    ${printStatement(statement)}\n`;
    return `    ${text}${statement.background || index === all.length - 1 ? "" : ";"}\n`;
  });
  return `() \n{ \n${lines.join("")}}`;
}
