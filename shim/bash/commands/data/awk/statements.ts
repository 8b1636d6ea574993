// Turns awk's statements into closures, each of which returns how it ended.

import type { Expr, Rule, Statement } from "./ast.js";
import type { Compiler } from "./expressions.js";
import { orderedKeys } from "./order.js";
import { formatter } from "./printf.js";
import { type Action, Flow } from "./runtime.js";
import { compare, evaluate, Fatal, Input, scalar, toNumber } from "./values.js";

type Of<Kind> = Statement & { is: Kind };

export function sequence(actions: Action[]): Action {
  if (actions.length === 1) return actions[0] as Action;
  return () => {
    for (const action of actions) {
      const flow = action();
      if (flow !== Flow.normal) return flow;
    }
    return Flow.normal;
  };
}

function printedText(compiler: Compiler, { is, args }: Of<"print" | "printf">): () => string {
  const { runtime } = compiler;
  const { text, record, OFS, ORS, OFMT } = runtime;
  if (is === "printf") {
    if (!args[0]) throw new Fatal("printf: no arguments");
    const [format, sprintf] = [compiler.text(args[0]), formatter(text)];
    const values = args.slice(1).map((arg) => compiler.value(arg));
    return () => sprintf(format(), values.map(evaluate));
  }
  const [first = () => record.text, ...rest] = args.map((arg: Expr) => {
    if (arg.is === "field") return compiler.text(arg);
    const value = compiler.value(arg);
    return () => {
      const item = value();
      return typeof item === "number" ? runtime.numberText(item, OFMT) : text(item);
    };
  });
  return () => {
    let line = first();
    for (const item of rest) line += text(OFS.value) + item();
    return line + text(ORS.value);
  };
}

function print(compiler: Compiler, statement: Of<"print" | "printf">): Action {
  const [{ streams }, { redirect }, printed] = [compiler.runtime, statement, printedText(compiler, statement)];
  const target = redirect && compiler.text(redirect.target);
  return () => {
    const text = printed();
    if (target) streams.write(redirect.operator, target(), text);
    else streams.main.write(text);
    return Flow.normal;
  };
}

function loop(compiler: Compiler, statement: Of<"loop">): Action {
  const test = statement.test ? compiler.test(statement.test) : () => true;
  const [step, body] = [statement.step && compiler.value(statement.step), compileStatement(compiler, statement.body)];
  return () => {
    for (let more = statement.bodyFirst || test(); more; more = test()) {
      compiler.runtime.pace();
      const flow = body();
      if (flow === Flow.break) break;
      if (flow > Flow.continue) return flow;
      step?.();
    }
    return Flow.normal;
  };
}

function each(compiler: Compiler, statement: Of<"each">): Action {
  const { runtime } = compiler;
  const [slot, array] = [compiler.slot(statement.place), compiler.array(statement.array)];
  const body = compileStatement(compiler, statement.body);
  return () => {
    for (const key of orderedKeys(runtime, array(), runtime.text(runtime.PROCINFO.get("sorted_in")?.value))) {
      runtime.pace();
      slot().value = typeof key === "number" ? new Input(String(key)) : key;
      const flow = body();
      if (flow === Flow.break) break;
      if (flow > Flow.continue) return flow;
    }
    return Flow.normal;
  };
}

function choose(compiler: Compiler, { subject, cases }: Of<"switch">): Action {
  const { text, folded } = compiler.runtime;
  const value = compiler.value(subject);
  let current: ReturnType<typeof value>;
  const tests = cases.map(({ label }) => {
    if (label?.is === "regex") return compiler.matcher(() => text(current), label);
    const wanted = label && compiler.value(label);
    return () => wanted !== undefined && compare(current, wanted(), folded) === 0;
  });
  const bodies = cases.map(({ body }) => compileStatement(compiler, body));
  const onwards = bodies.map((_, index) => sequence(bodies.slice(index)));
  const otherwise = onwards[cases.findIndex(({ label }) => !label)];
  return () => {
    current = value();
    const flow = (onwards[tests.findIndex(evaluate)] ?? otherwise)?.() ?? Flow.normal;
    return flow === Flow.break ? Flow.normal : flow;
  };
}

export function compileStatement(compiler: Compiler, statement: Statement): Action {
  const { runtime } = compiler;
  switch (statement.is) {
    case "block":
      return sequence(statement.body.map((inner) => compileStatement(compiler, inner)));
    case "expression": {
      const value = compiler.value(statement.value);
      return () => {
        value();
        return Flow.normal;
      };
    }
    case "print":
    case "printf":
      return print(compiler, statement);
    case "if": {
      const [test, yes] = [compiler.test(statement.test), compileStatement(compiler, statement.yes)];
      const no = statement.no && compileStatement(compiler, statement.no);
      return () => (test() ? yes() : no ? no() : Flow.normal);
    }
    case "loop":
      return loop(compiler, statement);
    case "each":
      return each(compiler, statement);
    case "switch":
      return choose(compiler, statement);
    case "delete": {
      const { target } = statement;
      const array = compiler.array(target.is === "element" ? target.array : target);
      const key = target.is === "element" && compiler.key(target.subscripts);
      return () => {
        if (key) array().delete(key());
        else array().clear();
        return Flow.normal;
      };
    }
    case "return":
    case "exit": {
      const [value, flow] = [statement.value && compiler.value(statement.value), Flow[statement.is]];
      return () => {
        if (flow === Flow.return) runtime.returned = scalar(value?.());
        else if (value) runtime.exitCode = toNumber(value()) & 0xff;
        return flow;
      };
    }
    default: {
      const flow = Flow[statement.is];
      return () => flow;
    }
  }
}

export function compileRule(compiler: Compiler, rule: Rule): Action {
  const action = compileStatement(compiler, rule.action);
  if (!rule.pattern) return action;
  const [starts, ends] = [compiler.test(rule.pattern), rule.until && compiler.test(rule.until)];
  if (!ends) return () => (starts() ? action() : Flow.normal);
  let inside = false;
  return () => {
    if (!inside && !starts()) return Flow.normal;
    inside = !ends();
    return action();
  };
}
