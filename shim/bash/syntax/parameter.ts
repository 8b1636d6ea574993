// Reads what follows `${`.

import type { Cursor } from "./cursor.js";
import { type Arithmetic, arithmetic, type Operation, type Part, type PartOf, word } from "./nodes.js";
import { readParts, withTildes } from "./parts.js";

type Inner = NonNullable<Extract<Operation, { type: "Indirection" }>["innerOp"]>;

const CONDITIONALS = { "-": "DefaultValue", "=": "AssignDefault", "?": "ErrorIfUnset", "+": "UseAlternative" } as const;

function readName(cursor: Cursor): string | undefined {
  const from = cursor.at;
  if (!cursor.take(/[A-Za-z_]\w*|\d+|[@*#?$!-]/y)) return undefined;
  if (cursor.peek() === "[") cursor.at = Math.max(cursor.at, cursor.closing(cursor.at, "]") + 1);
  return cursor.text.slice(from, cursor.at);
}

function readSlice(cursor: Cursor): Inner {
  const expression = (): Arithmetic => {
    const from = cursor.at;
    // A colon that answers a `?` is part of the expression.
    for (let open = 0; ; cursor.at++) {
      readParts(cursor, "none", "?:}");
      if (cursor.peek() === "?") open++;
      else if (cursor.peek() !== ":" || open-- === 0) return arithmetic(cursor.text.slice(from, cursor.at));
    }
  };
  return { type: "Substring", offset: expression(), length: cursor.take(/:/y) && expression() };
}

/** Nothing for an operator that bash does not have. */
function readOperation(cursor: Cursor, quoted: boolean): Inner | undefined {
  const [operator = ""] = cursor.take(/:?[-=?+]|:|##?|%%?|\/[/#%]?|\^\^?|,,?|@[QEPAKkaUuL](?=\})/y) ?? [];
  // Patterns are read as if there were no quotes around the whole.
  const pattern = (stops = "}") => word(withTildes(readParts(cursor, "none", stops)));
  const conditional = CONDITIONALS[operator.at(-1) as keyof typeof CONDITIONALS];
  if (conditional) {
    const operand = quoted ? word(readParts(cursor, "operand", "}")) : pattern();
    return { type: conditional, word: operand, checkEmpty: operator.length === 2 };
  }
  const doubled = operator[1] === operator[0];
  switch (operator.charAt(0)) {
    case ":":
      return readSlice(cursor);
    case "#":
    case "%":
      return {
        type: "PatternRemoval",
        pattern: pattern(),
        side: operator[0] === "#" ? "prefix" : "suffix",
        greedy: doubled,
      };
    case "/": {
      const slash = doubled && cursor.take(/\//y) ? [{ type: "Escaped", value: "/" } as const] : [];
      const found = word([...slash, ...pattern("/}").parts]);
      const anchor = operator[1] === "#" ? "start" : operator[1] === "%" ? "end" : null;
      return {
        type: "PatternReplacement",
        pattern: found,
        replacement: cursor.take(/\//y) && pattern(),
        all: doubled,
        anchor,
      };
    }
    case "^":
    case ",":
      return {
        type: "CaseModification",
        direction: operator[0] === "^" ? "upper" : "lower",
        all: doubled,
        pattern: pattern(),
      };
    case "@":
      return { type: "Transform", operator: operator.charAt(1) as "Q" };
    default:
      return undefined;
  }
}

function read(cursor: Cursor, quoted: boolean): Omit<PartOf<"ParameterExpansion">, "type"> | undefined {
  const [, prefix, list] = cursor.take(/!([A-Za-z_]\w*)([@*]|\[[@*]\])(?=\})/y) ?? [];
  if (prefix && list) {
    const star = list.includes("*");
    return {
      parameter: "",
      operation: list.length > 1 ? { type: "ArrayKeys", array: prefix, star } : { type: "VarNamePrefix", prefix, star },
    };
  }
  const [sign] = cursor.take(/[#!](?=\w|[@*#?$!-]\})|!(?=#)/y) ?? [];
  const parameter = readName(cursor);
  if (parameter === undefined) return undefined;
  if (sign === "#") return { parameter, operation: { type: "Length" } };
  const inner = readOperation(cursor, quoted);
  return { parameter, operation: sign ? { type: "Indirection", ...(inner && { innerOp: inner }) } : (inner ?? null) };
}

export function readParameter(cursor: Cursor, quoted: boolean): Part {
  const from = cursor.at;
  const expansion = read(cursor, quoted);
  const isWhole = cursor.peek() === "}";
  readParts(cursor, "none", "}");
  cursor.expect("}");
  if (expansion && isWhole) return { type: "ParameterExpansion", ...expansion };
  // It is an error only if it is ever expanded.
  return {
    type: "ParameterExpansion",
    parameter: "",
    operation: { type: "BadSubstitution", text: cursor.text.slice(from, cursor.at - 1) },
  };
}
