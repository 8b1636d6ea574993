// Turns a jq program into filters.

import { assignment, stepInPlace } from "./assign.js";
import { NATIVES } from "./builtins/index.js";
import { PRELUDE } from "./builtins/prelude.js";
import { type Closure, collect, type Emit, Env, each, type Filter, type Item, plain, stoppable } from "./filter.js";
import { fail, isTrue, JqError, type Json, type JsonObject } from "./json.js";
import { OPERATORS, type Operator, shallowCopy } from "./operators.js";
import { type Definition, type Node, type Pattern, parseProgram } from "./parse.js";
import { child, get, isIterable, iterate } from "./paths.js";
import { describe } from "./print.js";
import { type Callable, CompileError, Scope } from "./scope.js";

type Of<Kind> = Node & { is: Kind };

/** Runs `body` and returns the error that ended it, if any. Errors from further down the pipeline pass through. */
function attempt(body: (emit: Emit) => void, emit: Emit): JqError | undefined {
  let downstream = false;
  try {
    body((item) => {
      downstream = true;
      emit(item);
      downstream = false;
    });
    return undefined;
  } catch (error) {
    if (downstream || !(error instanceof JqError)) throw error;
    return error;
  }
}

const namesIn = (pattern: Pattern): string[] =>
  pattern.is === "variable" ? [pattern.name] : pattern.parts.flatMap(([, part]) => namesIn(part));

type Binder = (value: Json, env: Env, next: (env: Env) => void) => void;

/** Binds `namesIn(pattern)`, in that order. */
function binder(pattern: Pattern, scope: Scope): Binder {
  if (pattern.is === "variable") return (value, env, next) => next(env.with(value));
  const [first, ...others] = pattern.parts;
  if (!first) return (_, env, next) => next(env);
  const [key, head] = [compile(first[0], scope), binder(first[1], scope)];
  const tail = binder({ is: "parts", parts: others }, scope.bind(...namesIn(first[1])));
  return (value, env, next) =>
    each(key, value, env, (name) => head(get(value, name), env, (more) => tail(value, more, next)));
}

function bind({ source, patterns, body }: Of<"bind">, scope: Scope): Filter {
  const values = compile(source, scope);
  // With `?//`, the variables of the patterns that were not used are null.
  const unset = patterns.length > 1 ? patterns.flatMap(namesIn) : [];
  const outer = scope.bind(...unset);
  const choices = patterns.map(
    (pattern) => [binder(pattern, outer), compile(body, outer.bind(...namesIn(pattern)))] as const,
  );
  return (input, env, emit) =>
    each(values, input, env, (value) => {
      const base = unset.reduce((inner) => inner.with(null), env);
      for (const [at, [destructure, rest]] of choices.entries()) {
        const run = (to: Emit) => destructure(value, base, (inner) => rest(input, inner, to));
        if (at === choices.length - 1) run(emit);
        else if (!attempt(run, emit)) return;
      }
    });
}

function fold(node: Of<"reduce" | "foreach">, scope: Scope): Filter {
  const inner = scope.bind(...namesIn(node.pattern));
  const [source, start, destructure] = [
    compile(node.source, scope),
    compile(node.start, scope),
    binder(node.pattern, scope),
  ];
  const inPlace = node.is === "reduce" ? stepInPlace(node.step, (part) => compile(part, inner)) : undefined;
  const [step, extract] = [inPlace ?? compile(node.step, inner), node.is === "foreach" && compile(node.extract, inner)];
  return (input, env, emit) =>
    start(input, env, (first) => {
      let state: Item = inPlace ? shallowCopy(plain(first)) : first;
      const advance = (bound: Env) => {
        env.context.pace();
        const before = state;
        state = null;
        step(before, bound, (after) => {
          state = after;
          if (extract) extract(after, bound, emit);
        });
      };
      each(source, input, env, (value) => destructure(value, env, advance));
      if (!extract) emit(state);
    });
}

function object({ entries }: Of<"object">, scope: Scope): Filter {
  const filters = entries.map(([key, value]) => [compile(key, scope), compile(value, scope)] as const);
  return (input, env, emit) => {
    const [keys, values] = [[] as string[], [] as Json[]];
    const from = (at: number): void => {
      const entry = filters[at];
      if (!entry) {
        const built: JsonObject = new Map();
        for (let index = 0; index < at; index++) built.set(keys[index] as string, values[index] as Json);
        emit(built);
        return;
      }
      each(entry[0], input, env, (key) =>
        each(entry[1], input, env, (value) => {
          keys[at] = typeof key === "string" ? key : fail(`Cannot use ${describe(key)} as object key`);
          values[at] = value;
          from(at + 1);
        }),
      );
    };
    from(0);
  };
}

function index({ target, key, optional }: Of<"index">, scope: Scope): Filter {
  const [container, keys] = [compile(target, scope), compile(key, scope)];
  const reach = (item: Item, name: Json, emit: Emit) =>
    optional ? attempt((to) => to(child(item, name)), emit) : emit(child(item, name));
  if (key.is !== "literal")
    return (input, env, emit) =>
      each(keys, input, env, (name) => container(input, env, (item) => reach(item, name, emit)));
  const { value } = key;
  if (target.is === "identity") return (input, _, emit) => reach(input, value, emit);
  return (input, env, emit) => container(input, env, (item) => reach(item, value, emit));
}

function define({ name, parameters, body }: Definition, scope: Scope): Scope {
  const callable: Callable = { body: () => {} };
  const inner = scope.define(`${name}/${parameters.length}`, callable);
  callable.body = compile(body, inner.bind(...parameters.map((parameter) => `${parameter}/0`)));
  return inner;
}

/** The built-in functions that are written in jq, compiled when first called for. They hold nothing of any run. */
const compiledPrelude = new Map<string, Callable | undefined>();

function fromPrelude(signature: string): Callable {
  const source = PRELUDE.get(signature);
  if (!source) throw new CompileError(`${signature} is not defined`);
  if (!compiledPrelude.has(signature))
    compiledPrelude.set(signature, define((parseProgram(source) as Of<"define">).definition, new Scope()).callable);
  return compiledPrelude.get(signature) as Callable;
}

function call({ name, args }: Of<"call">, scope: Scope): Filter {
  const signature = `${name}/${args.length}`;
  const [found, filters] = [scope.find(signature), args.map((arg) => compile(arg, scope))];
  const native = !found && NATIVES.get(signature);
  if (native) return native(...filters);
  const steps = scope.depth - (found?.depth ?? 0);
  if (found && !found.callable)
    return (input, env, emit) => {
      const closure = env.up(steps).bound as Closure;
      closure.filter(input, closure.env, emit);
    };
  const callable = found?.callable ?? fromPrelude(signature);
  return (input, env, emit) => {
    env.context.pace();
    let inner = env.up(steps);
    for (const filter of filters) inner = inner.with({ filter, env });
    callable.body(input, inner, emit);
  };
}

function combine(node: Node & { left: Node }, left: Filter, right: Filter): Filter {
  switch (node.is) {
    case "pipe":
      return (input, env, emit) => left(input, env, (item) => right(item, env, emit));
    case "comma":
      return (input, env, emit) => {
        left(input, env, emit);
        right(input, env, emit);
      };
    case "alternative":
      return (input, env, emit) => {
        let found = false;
        left(input, env, (item) => {
          if (!isTrue(plain(item))) return;
          found = true;
          emit(item);
        });
        if (!found) right(input, env, emit);
      };
    case "assign":
      return assignment(node.operator, left, right);
    case "binary": {
      const operate = OPERATORS[node.operator] as Operator;
      return (input, env, emit) => each(right, input, env, (b) => each(left, input, env, (a) => emit(operate(a, b))));
    }
    default: {
      const decisive = node.is === "or";
      return (input, env, emit) =>
        each(left, input, env, (a) =>
          isTrue(a) === decisive ? emit(decisive) : each(right, input, env, (b) => emit(isTrue(b))),
        );
    }
  }
}

function compile(node: Node, scope: Scope): Filter {
  switch (node.is) {
    case "identity":
      return (input, _, emit) => emit(input);
    case "literal":
      return (_input, _env, emit) => emit(node.value);
    case "variable": {
      const steps = scope.stepsTo(node.name);
      return (_, env, emit) => emit(env.up(steps).bound as Json);
    }
    case "index":
      return index(node, scope);
    case "iterate": {
      const target = compile(node.target, scope);
      return (input, env, emit) =>
        target(input, env, (item) => {
          env.context.pace();
          if (!node.optional || isIterable(plain(item))) iterate(item, emit);
        });
    }
    case "array": {
      const items = compile(node.items, scope);
      return (input, env, emit) => emit(collect(items, input, env));
    }
    case "object":
      return object(node, scope);
    case "if": {
      const [test, yes, no] = [compile(node.test, scope), compile(node.yes, scope), compile(node.no, scope)];
      return (input, env, emit) => each(test, input, env, (value) => (isTrue(value) ? yes : no)(input, env, emit));
    }
    case "try": {
      const [body, handler] = [compile(node.body, scope), node.handler && compile(node.handler, scope)];
      return (input, env, emit) => {
        const error = attempt((to) => body(input, env, to), emit);
        if (error) handler?.(error.value, env, emit);
      };
    }
    case "bind":
      return bind(node, scope);
    case "reduce":
    case "foreach":
      return fold(node, scope);
    case "label": {
      const body = compile(node.body, scope.bind(`*${node.name}`));
      return (input, env, emit) => stoppable((token) => body(input, env.with(token), emit));
    }
    case "break": {
      const steps = scope.stepsTo(`*${node.name}`);
      return (_, env) => {
        throw env.up(steps).bound;
      };
    }
    case "define":
      return compile(node.rest, define(node.definition, scope));
    case "call":
      return call(node, scope);
    default:
      return combine(node, compile(node.left, scope), compile(node.right, scope));
  }
}

/** Throws `SyntaxFault` or `CompileError`. */
export function compileProgram(source: string, variables: JsonObject, context: Env["context"]) {
  const filter = compile(parseProgram(source), new Scope().bind(...[...variables.keys()].map((name) => `$${name}`)));
  const env = [...variables.values()].reduce((outer: Env, value) => outer.with(value), new Env(context));
  return (input: Json, emit: (value: Json) => void): void => each(filter, input, env, emit);
}
