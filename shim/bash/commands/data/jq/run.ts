// Runs a jq program over its inputs, whichever format they are read and written in.

import type { Invocation } from "../../command.js";
import { pacer } from "../pacer.js";
import { isStackOverflow, SyntaxFault } from "../scanner.js";
import { streamOf } from "./builtins/control.js";
import { compileProgram } from "./compile.js";
import { type Context, Halt } from "./filter.js";
import { isTrue, JqError, type Json } from "./json.js";
import { type JqOptions, type Request, styleOf } from "./options.js";
import { stringify } from "./print.js";
import { CompileError } from "./scope.js";

/** The values in a file. Throws `JqError`. `progress` may be told how far it has read. */
export type Decoder = (text: string, progress: (at: number) => void) => Iterable<Json>;

const STATUS = { falsy: 1, system: 2, compile: 3, nothing: 4, parse: 4, error: 5 };

export function jsonEncoder(options: JqOptions, raw = options.last("raw", "join", "nul") !== undefined) {
  const style = styleOf(options);
  const [start, end] = [options.has("seq") ? "\x1e" : "", options.has("nul") ? "\0" : options.has("join") ? "" : "\n"];
  return (value: Json): string =>
    (raw && typeof value === "string" && !style.ascii ? value : start + stringify(value, style)) + end;
}

function* linesIn(text: string, progress: (at: number) => void): Generator<string> {
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf("\n", start) >>> 0;
    progress(end);
    yield text.slice(start, end);
    start = end + 1;
  }
}

class Inputs implements Context {
  readonly pace: () => void;
  missingFile = false;
  #file: string | null = null;
  #text = "";
  #at = 0;
  /** Lines are counted only when asked for, and only once. */
  #counted = { to: 0, lines: 0 };
  readonly #values: Iterator<Json>;

  constructor(
    readonly io: Invocation,
    private readonly request: Request<JqOptions>,
    private readonly decoder: Decoder,
  ) {
    this.pace = pacer(io);
    this.#values = request.options.has("slurp") ? this.#slurped() : this.#each();
  }

  *#texts(): Generator<string> {
    const { files } = this.request;
    for (const file of files.length > 0 ? files : ["-"]) {
      try {
        this.#text = this.io.read(file).toString();
      } catch (error) {
        this.io.failOn(`error: Could not open file ${file}`, error);
        this.missingFile = true;
        continue;
      }
      [this.#file, this.#at, this.#counted] = [file === "-" ? "<stdin>" : file, this.#text.length, { to: 0, lines: 0 }];
      yield this.#text;
    }
  }

  *#each(): Generator<Json> {
    const { options } = this.request;
    const [decode, streams] = [options.has("rawInput") ? linesIn : this.decoder, options.has("stream")];
    const progress = (at: number) => {
      this.#at = at;
    };
    for (const text of this.#texts())
      if (streams) for (const value of decode(text, progress)) yield* streamOf(value);
      else yield* decode(text, progress);
  }

  *#slurped(): Generator<Json> {
    yield this.request.options.has("rawInput") ? [...this.#texts()].join("") : [...this.#each()];
  }

  nextInput(): Json | undefined {
    this.pace();
    return this.#values.next().value;
  }

  position() {
    const counted = this.#counted;
    while (counted.to <= this.#at) {
      const end = this.#text.indexOf("\n", counted.to);
      counted.to = end < 0 ? Number.POSITIVE_INFINITY : end + 1;
      if (end >= 0) counted.lines++;
    }
    return { file: this.#file, line: counted.lines };
  }
}

export function runJq(
  io: Invocation,
  request: Request<JqOptions>,
  decoder: Decoder,
  output: (value: Json) => void,
): number {
  const { options, program, variables } = request;
  const inputs = new Inputs(io, request, decoder);
  const checks = options.has("exitStatus");
  let [status, sawInput] = [0, false];

  function runOn(filter: ReturnType<typeof compileProgram>, input: Json): void {
    try {
      if (status === STATUS.error || !sawInput) status = checks ? STATUS.nothing : 0;
      sawInput = true;
      filter(input, (value) => {
        output(value);
        status = checks && !isTrue(value) ? STATUS.falsy : 0;
      });
    } catch (error) {
      if (!(error instanceof JqError || isStackOverflow(error))) throw error;
      const value = error instanceof JqError ? error.value : "Recursion is too deep";
      const { file, line } = inputs.position();
      const reason = typeof value === "string" ? `: ${value}` : ` (not a string): ${stringify(value)}`;
      io.fail(`error (at ${file === null ? "<unknown>" : `${file}:${line}`})${reason}`);
      status = STATUS.error;
    }
  }

  try {
    const filter = compileProgram(program, variables, inputs);
    if (options.has("nullInput")) runOn(filter, null);
    else for (let input = inputs.nextInput(); input !== undefined; input = inputs.nextInput()) runOn(filter, input);
    return inputs.missingFile ? STATUS.system : status;
  } catch (error) {
    if (error instanceof Halt) return error.status;
    if (error instanceof JqError) {
      io.err(`parse error: ${error.value}\n`);
      return STATUS.parse;
    }
    if (!(error instanceof SyntaxFault || error instanceof CompileError)) throw error;
    const line = error instanceof SyntaxFault ? error.line : 1;
    io.fail(`error: ${error.message} at <top-level>, line ${line}:\n${program.split("\n")[line - 1]}`);
    io.fail("1 compile error");
    return STATUS.compile;
  }
}
