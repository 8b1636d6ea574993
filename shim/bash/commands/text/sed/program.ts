// A sed script, as the parser leaves it for the editor.

export type Address =
  | { kind: "line"; line: number }
  | { kind: "step"; first: number; step: number }
  | { kind: "last" }
  /** Without a regex, the one used last. */
  | { kind: "match"; regex: RegExp | undefined }
  /** Only at the end of a range: `+N` and `~N`. */
  | { kind: "more" | "multiple"; count: number };

/** Text, a group's number, or a change of case. */
export type ReplacementPart = string | number | { change: string };

export interface Substitution {
  regex: RegExp | undefined;
  replacement: ReplacementPart[];
  /** The first match to replace, counted from 1. */
  occurrence: number;
  global: boolean;
  print: boolean;
  evaluate: boolean;
}

export interface Instruction {
  from: Address | undefined;
  to: Address | undefined;
  negated: boolean;
  /** The command's letter. */
  name: string;
  /** Text to print, a label, a file's name or a shell command. */
  text: string;
  /** An exit status, a line length, or where a jump or a skipped block leads. */
  number: number | undefined;
  substitution: Substitution | undefined;
  mapping: Map<string, string> | undefined;
}
