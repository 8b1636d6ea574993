// Built-in functions that steer a program: generators, paths, streams, input and errors.

import { type Emit, type Env, each, eachPath, type Filter, Halt, type Item, plain, stoppable } from "../filter.js";
import { fail, isTrue, JqError, type Json, objectOf } from "../json.js";
import { asPath, child, deletePaths, Editor, isIterable } from "../paths.js";
import { stringify, toText } from "../print.js";
import { asNumber, generator, type Natives, pure } from "./native.js";

/** Depth first, on a stack of its own, since a loop written this way may turn millions of times. */
function traverse(root: Item, env: Env, next: Filter, visit: (item: Item) => boolean): void {
  for (const pending = [root]; pending.length > 0; ) {
    const item = pending.pop() as Item;
    const found: Item[] = [];
    env.context.pace();
    if (visit(item)) next(item, env, (inner) => found.push(inner));
    while (found.length > 0) pending.push(found.pop() as Item);
  }
}

export function* streamOf(value: Json, path: Json[] = []): Generator<Json> {
  let last: Json[] | undefined;
  for (const [key, inner] of isIterable(value) ? value.entries() : []) {
    last = [...path, key];
    yield* streamOf(inner, last);
  }
  yield last ? [last] : [path, value];
}

function rebuilder(emit: Emit): (event: Json) => void {
  let [value, editor]: [Json, Editor] = [null, new Editor()];
  return (event) => {
    const [written = null, leaf] = asPath(event);
    const path = asPath(written);
    if (leaf !== undefined) value = editor.set(value, path, leaf);
    if (path.length > (leaf === undefined ? 1 : 0)) return;
    emit(value);
    [value, editor] = [null, new Editor()];
  };
}

export const controlNatives: Natives = {
  "empty/0": () => () => {},
  "not/0": pure((value) => !isTrue(value)),
  "error/0": pure((value) => {
    throw new JqError(value);
  }),
  "select/1": (test) => (input, env, emit) => each(test, input, env, (value) => isTrue(value) && emit(input)),
  "recurse/1": (next) => (input, env, emit) =>
    traverse(input, env, next, (item) => {
      emit(item);
      return true;
    }),
  "until/2": (done, next) => (input, env, emit) =>
    traverse(input, env, next, (item) => {
      let again = false;
      each(done, item, env, (value) => {
        if (isTrue(value)) emit(item);
        else again = true;
      });
      return again;
    }),
  "limit/2": (count, source) => (input, env, emit) =>
    each(count, input, env, (value) => {
      let left = asNumber(value) < 0 ? Number.POSITIVE_INFINITY : asNumber(value);
      if (left === 0) return;
      stoppable((token) =>
        source(input, env, (item) => {
          emit(item);
          if (--left <= 0) throw token;
        }),
      );
    }),
  "range/3": generator((_, [start, end, by], emit, env) => {
    if (typeof start !== "number" || typeof end !== "number" || typeof by !== "number")
      fail("Range bounds must be numeric");
    for (let value = start; by > 0 ? value < end : by < 0 && value > end; value += by) {
      env.context.pace();
      emit(value);
    }
  }),

  "path/1": (filter) => (input, env, emit) => eachPath(filter, input, env, emit),
  "getpath/1": generator((input, [path = null], emit) => emit(asPath(path).reduce<Item>(child, input))),
  "setpath/2": pure((input, path, value) => new Editor().set(input, asPath(path), value)),
  "delpaths/1": pure((input, paths) => deletePaths(input, asPath(paths).map(asPath))),
  "tostream/0": () => (input, _, emit) => {
    for (const event of streamOf(plain(input))) emit(event);
  },
  "fromstream/1": (events) => (input, env, emit) => each(events, input, env, rebuilder(emit)),

  "input/0": () => (_, env, emit) => {
    const value = env.context.nextInput();
    emit(value === undefined ? fail("No more inputs") : value);
  },
  "inputs/0": () => (_, env, emit) => {
    for (let value = env.context.nextInput(); value !== undefined; value = env.context.nextInput()) emit(value);
  },
  "input_filename/0": () => (_, env, emit) => emit(env.context.position().file),
  "input_line_number/0": () => (_, env, emit) => emit(env.context.position().line),
  "env/0": () => (_, env, emit) => emit(objectOf(env.context.io.env)),
  "debug/0": () => (input, env, emit) => {
    env.context.io.err(`${stringify(["DEBUG:", plain(input)])}\n`);
    emit(input);
  },
  "stderr/0": () => (input, env, emit) => {
    env.context.io.err(stringify(plain(input)));
    emit(input);
  },
  "halt/0": pure(() => {
    throw new Halt(0);
  }),
  "halt_error/1": generator((input, [status = null], _, env) => {
    const value = plain(input);
    if (value !== null) env.context.io.err(toText(value) + (typeof value === "string" ? "" : "\n"));
    throw new Halt(asNumber(status) & 0xff);
  }),
};
