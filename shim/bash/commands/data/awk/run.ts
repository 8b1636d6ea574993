// Runs an awk program over the files on its command line.

import { Errno } from "../../../../protocol/errno.js";
import { Output } from "../../shared/output.js";
import type { Phase, Program } from "./ast.js";
import { Compiler } from "./expressions.js";
import { readString } from "./parse-expression.js";
import type { Reader } from "./reader.js";
import { type Action, Flow, Jump, type Runtime } from "./runtime.js";
import { globalSlot } from "./slots.js";
import { compileRule, compileStatement, sequence } from "./statements.js";
import { Fatal, Input, toNumber } from "./values.js";

/** Carries out `name=value`, if `word` is that. */
export function assign(runtime: Runtime, word: string): boolean {
  const [, name, value = ""] = /^((?:inplace::)?[A-Za-z_]\w*)=(.*)$/s.exec(word) ?? [];
  if (name) globalSlot(runtime, name).value = new Input(readString(value));
  return name !== undefined;
}

function flowOf(action: Action): number {
  try {
    return action();
  } catch (error) {
    if (error instanceof Jump) return error.flow;
    throw error;
  }
}

class Files {
  #reader: Reader | undefined;
  #index = 0;
  #sawFile = false;
  #save: (() => void) | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly hooks: { begin: Action; end: Action; seesErrors: boolean },
    private readonly inPlace: boolean,
  ) {}

  get isDry(): boolean {
    return this.#reader?.isDry ?? true;
  }

  next(): string | undefined {
    const { runtime } = this;
    while (this.#reader || this.#open()) {
      const text = this.#reader && runtime.read(this.#reader);
      if (text !== undefined) {
        runtime.NR.value = toNumber(runtime.NR.value) + 1;
        runtime.FNR.value = toNumber(runtime.FNR.value) + 1;
        return text;
      }
      this.finish();
    }
    return undefined;
  }

  finish(): void {
    const flow = this.#reader && this.hooks.end();
    this.close(true);
    if (flow === Flow.exit) throw new Jump(flow);
  }

  /** A file being edited in place stays as it was unless `keep`. */
  close(keep: boolean): void {
    const save = this.#save;
    this.#reader?.close();
    this.#reader = this.#save = undefined;
    this.runtime.streams.main = this.runtime.streams.stdout;
    if (keep) save?.();
  }

  #nextName(): string | undefined {
    const { runtime } = this;
    while (++this.#index < toNumber(runtime.global("ARGC").value)) {
      const word = runtime.text(runtime.global("ARGV").array().get(this.#index)?.value);
      if (word === "" || assign(runtime, word)) continue;
      runtime.global("ARGIND", this.#index);
      return word;
    }
    return this.#sawFile ? undefined : "-";
  }

  /** False when there are no more files. One that is passed over leaves no reader. */
  #open(): boolean {
    const { runtime } = this;
    const name = this.#nextName();
    if (name === undefined) return false;
    this.#sawFile = true;
    runtime.global("FILENAME", name);
    runtime.global("ERRNO", "");
    runtime.FNR.value = 0;
    let failure: string | undefined;
    try {
      this.#reader = runtime.streams.open(name);
    } catch (error) {
      failure = runtime.noteError(error);
      if (error instanceof Errno && error.code === "EISDIR" && !this.hooks.seesErrors) {
        runtime.io.err(`${runtime.io.name}: warning: command line argument \`${name}' is a directory: skipped\n`);
        return true;
      }
    }
    const flow = this.hooks.begin();
    if (flow === Flow.exit) throw new Jump(flow);
    if (flow === Flow.nextfile) this.finish();
    else if (failure) throw new Fatal(`cannot open file \`${name}' for reading: ${failure}`);
    else if (this.inPlace && name !== "-") this.#capture(name);
    return true;
  }

  #capture(name: string): void {
    const { runtime } = this;
    const parts: string[] = [];
    const output = new Output((text) => parts.push(text));
    runtime.streams.main = output;
    this.#save = () => {
      output.flush();
      const suffix = runtime.text(runtime.global("inplace::suffix").value ?? runtime.global("INPLACE_SUFFIX").value);
      if (suffix) runtime.io.write(name + suffix, runtime.io.read(name));
      runtime.io.replace(name, parts.join(""));
    };
  }
}

/** With `byLines`, standard input is all that it reads, and is taken as it comes. */
export async function runProgram(
  runtime: Runtime,
  program: Program,
  inPlace: boolean,
  byLines: boolean,
): Promise<void> {
  // Every function is declared before any is compiled, since they call each other.
  const declared = [...program.functions].map(([name, { parameters, body }]) => {
    const callee = { parameters, body: sequence([]) };
    runtime.functions.set(name, callee);
    return { callee, body };
  });
  for (const { callee, body } of declared)
    callee.body = compileStatement(new Compiler(runtime, callee.parameters), body);
  const compiler = new Compiler(runtime);
  const phase = (name: Phase) => compileStatement(compiler, { is: "block", body: program[name] });
  const [begin, end] = [phase("BEGIN"), phase("END")];
  const rules = sequence(program.rules.map((rule) => compileRule(compiler, rule)));
  const hooks = { begin: phase("BEGINFILE"), end: phase("ENDFILE"), seesErrors: program.BEGINFILE.length > 0 };
  const files = new Files(runtime, hooks, inPlace);
  runtime.nextRecord = () => files.next();

  let isStarved = false;
  const eachRecord: Action = () => {
    for (let text = files.next(); text !== undefined; text = files.next()) {
      runtime.pace();
      runtime.record.set(text, runtime.splitter);
      const flow = flowOf(rules);
      if (flow === Flow.exit) break;
      if (flow === Flow.nextfile) files.finish();
      isStarved = byLines && files.isDry;
      if (isStarved) break;
    }
    return Flow.normal;
  };
  const readsInput = [program.rules, program.END, program.BEGINFILE, program.ENDFILE].some(({ length }) => length > 0);
  try {
    for (isStarved = flowOf(begin) !== Flow.exit && readsInput; isStarved; flowOf(eachRecord)) {
      isStarved = false;
      if (byLines) await runtime.io.turn("line");
    }
    flowOf(end);
    files.close(true);
  } finally {
    files.close(false);
  }
}
