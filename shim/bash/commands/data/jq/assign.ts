// jq's assignments, and the steps of `reduce` that can change their state in place.

import { collect, type Env, each, eachPath, type Filter, plain, stoppable } from "./filter.js";
import { isTrue, type Json } from "./json.js";
import { add, OPERATORS, type Operator, shallowCopy } from "./operators.js";
import type { Node } from "./parse.js";
import { deletePaths, Editor, getPath } from "./paths.js";

/** Replaces what is at each of `target`'s paths. Where `change` gives nothing, it is deleted. */
function update(input: Json, env: Env, target: Filter, owned: boolean, change: (old: Json) => Json | undefined): Json {
  const [editor, paths, doomed] = [new Editor(), [] as Json[][], [] as Json[][]];
  eachPath(target, input, env, (path) => paths.push(path));
  let result = owned && input !== null ? editor.own(input) : input;
  for (const path of paths) {
    const value = change(editor.expose(getPath(result, path)));
    if (value === undefined) doomed.push(path);
    else result = editor.set(result, path, value);
  }
  return deletePaths(result, doomed);
}

function firstOutput(filter: Filter, input: Json, env: Env): Json | undefined {
  let first: Json | undefined;
  stoppable((token) =>
    each(filter, input, env, (value) => {
      // Most filters have one output, and letting them end is far cheaper than a throw.
      if (first !== undefined) throw token;
      first = value;
    }),
  );
  return first;
}

/** If `owned`, nothing else refers to the input, though other things may to what is in it. */
export function assignment(operator: string, target: Filter, source: Filter, owned = false): Filter {
  if (operator === "|=")
    return (input, env, emit) => emit(update(plain(input), env, target, owned, (old) => firstOutput(source, old, env)));
  const combine: Operator = OPERATORS[operator.slice(0, -1)] ?? ((_, value) => value);
  return (input, env, emit) => {
    const values = collect(source, input, env);
    for (const value of values)
      emit(update(plain(input), env, target, owned && values.length === 1, (old) => combine(old, value)));
  };
}

/** Whether no output of `node` can be, or hold, its input itself. */
function hidesInput(node: Node): boolean {
  switch (node.is) {
    case "literal":
    case "variable":
    case "index":
    case "iterate":
      return !("target" in node) || node.target.is === "identity" || hidesInput(node.target);
    case "pipe":
      return hidesInput(node.left);
    case "binary":
    case "alternative":
    case "comma":
      return hidesInput(node.left) && hidesInput(node.right);
    case "array":
      return hidesInput(node.items);
    case "object":
      return node.entries.every(([, value]) => hidesInput(value));
    default:
      return false;
  }
}

/**
 * `.[key] = value` and `. + more`, as the step of a `reduce`, would copy the whole state each time. This is the step
 * for a state that nothing else refers to; its outputs are such states too. `reduce` keeps only a step's last output.
 */
export function stepInPlace(step: Node, compile: (node: Node) => Filter): Filter | undefined {
  if (step.is === "identity") return compile(step);
  if (step.is === "assign" && step.left.is === "index" && hidesInput(step.left)) {
    const safe = step.operator === "|=" || hidesInput(step.right);
    return safe ? assignment(step.operator, compile(step.left), compile(step.right), true) : undefined;
  }
  if (step.is === "binary" && step.operator === "+" && step.left.is === "identity" && hidesInput(step.right)) {
    const source = compile(step.right);
    return (input, env, emit) => {
      const [state, last] = [plain(input), collect(source, input, env).at(-1)];
      if (last !== undefined) emit(state === null ? shallowCopy(last) : add(state, last, true));
    };
  }
  if (step.is !== "pipe" && step.is !== "if") return undefined;
  const parts = step.is === "if" ? [step.yes, step.no] : [step.left, step.right];
  const [first, second] = parts.map((part) => stepInPlace(part, compile));
  if (!first || !second) return undefined;
  if (step.is !== "if") return (input, env, emit) => first(input, env, (state) => second(state, env, emit));
  const test = compile(step.test);
  return (input, env, emit) => {
    const last = collect(test, input, env).at(-1);
    if (last !== undefined) (isTrue(last) ? first : second)(input, env, emit);
  };
}
