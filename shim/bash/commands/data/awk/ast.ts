// The syntax tree of an awk program.

export type Variable = { is: "variable"; name: string };
export type Element = { is: "element"; array: Variable | Element; subscripts: Expr[] };
export type Place = Variable | Element | { is: "field"; index: Expr };

export type Expr =
  | Place
  | { is: "constant"; value: string | number }
  | { is: "regex"; source: string }
  /** In parentheses. More than one item is only for `in` and `print`. */
  | { is: "group"; items: Expr[] }
  | { is: "assign"; operator: string; place: Place; value: Expr }
  | { is: "step"; place: Place; by: number; prefix: boolean }
  | { is: "choice"; test: Expr; yes: Expr; no: Expr }
  | { is: "arithmetic" | "compare" | "logic" | "match"; operator: string; left: Expr; right: Expr }
  | { is: "concat"; left: Expr; right: Expr }
  | { is: "not"; operand: Expr }
  | { is: "in"; subscripts: Expr[]; array: Expr }
  | { is: "call" | "builtin"; name: string; args: Expr[] }
  | { is: "getline"; place: Place | undefined; file?: Expr; command?: Expr };

export type Statement =
  | { is: "block"; body: Statement[] }
  | { is: "expression"; value: Expr }
  | { is: "print" | "printf"; args: Expr[]; redirect: { operator: string; target: Expr } | undefined }
  | { is: "if"; test: Expr; yes: Statement; no: Statement | undefined }
  | { is: "loop"; test: Expr | undefined; step?: Expr | undefined; body: Statement; bodyFirst?: boolean }
  | { is: "each"; place: Place; array: Expr; body: Statement }
  | { is: "switch"; subject: Expr; cases: { label: Expr | undefined; body: Statement }[] }
  | { is: "delete"; target: Variable | Element }
  | { is: "exit" | "return"; value: Expr | undefined }
  | { is: "break" | "continue" | "next" | "nextfile" };

export interface Rule {
  pattern: Expr | undefined;
  /** The end of a range. */
  until: Expr | undefined;
  action: Statement;
}

export type Phase = "BEGIN" | "END" | "BEGINFILE" | "ENDFILE";

export interface Program extends Record<Phase, Statement[]> {
  rules: Rule[];
  functions: Map<string, { parameters: string[]; body: Statement }>;
}

export const isPlace = (expr: Expr): expr is Place =>
  expr.is === "variable" || expr.is === "element" || expr.is === "field";

export const WHOLE_RECORD: Place = { is: "field", index: { is: "constant", value: 0 } };
