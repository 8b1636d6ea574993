// A connection through SQLite's C interface. Values come back as text, so that integers keep all 64 bits.

import { decode, encode } from "../../../text.js";
import { UsageError } from "../../options.js";
import type { Engine } from "./engine.js";

export class SqlError extends Error {
  constructor(
    message: string,
    readonly stage?: "prepare" | "step",
    readonly code = 1,
  ) {
    super(message);
  }
}

export type Cell = null | { type: "real"; value: number } | { type: "integer" | "text" | "blob"; text: string };

export interface Result {
  columns: string[];
  /** Runs the statement as it is read, and must be read. Throws `SqlError`. */
  rows: Iterable<Cell[]>;
}

const [ROW, DONE] = [100, 101];
const TYPES = [undefined, "integer", "real", "text", "blob"] as const;
/** Tells SQLite to copy what is bound. */
const TRANSIENT = -1;
/** The function takes UTF-8, and a view or trigger in a database from elsewhere cannot call it. */
const UTF8_DIRECT_ONLY = 0x80001;

export class Connection {
  readonly #db: number;
  /** Where SQLite puts the pointers that it returns. */
  readonly #out: number;

  constructor(
    private readonly engine: Engine,
    filename: string,
  ) {
    this.#out = engine.library._malloc(4);
    this.#withText(filename, (name) => engine.library._sqlite3_open(name, this.#out));
    this.#db = engine.heap().readUInt32LE(this.#out);
  }

  #withText(text: string | Uint8Array, use: (pointer: number, length: number) => number): number {
    const { library, heap } = this.engine;
    const bytes = typeof text === "string" ? encode(text) : text;
    const pointer = library._malloc(bytes.length + 1);
    if (pointer === 0) throw new SqlError("out of memory");
    heap().set(bytes, pointer);
    heap()[pointer + bytes.length] = 0;
    const result = use(pointer, bytes.length);
    library._free(pointer);
    return result;
  }

  #text(pointer: number, length?: number): string {
    const heap = this.engine.heap();
    return decode(heap.subarray(pointer, length === undefined ? heap.indexOf(0, pointer) : pointer + length));
  }

  #error(stage: "prepare" | "step", code: number): SqlError {
    return new SqlError(this.#text(this.engine.library._sqlite3_errmsg(this.#db)), stage, code);
  }

  #cell(statement: number, column: number): Cell {
    const c = this.engine.library;
    const type = TYPES[c._sqlite3_column_type(statement, column)];
    if (!type) return null;
    if (type === "real") return { type, value: c._sqlite3_column_double(statement, column) };
    return {
      type,
      text: this.#text(c._sqlite3_column_blob(statement, column), c._sqlite3_column_bytes(statement, column)),
    };
  }

  *#rows(statement: number, columns: string[], bindings: Iterable<(string | undefined)[]>): Generator<Cell[]> {
    const c = this.engine.library;
    try {
      for (const values of statement ? bindings : []) {
        for (const [at, value] of values.entries()) {
          const bind = (pointer: number, length: number) =>
            c._sqlite3_bind_text(statement, at + 1, pointer, length, TRANSIENT);
          if (value === undefined) bind(0, 0);
          else this.#withText(value, bind);
        }
        for (let code = c._sqlite3_step(statement); code !== DONE; code = c._sqlite3_step(statement)) {
          if (code !== ROW) throw this.#error("step", code);
          yield columns.map((_, column) => this.#cell(statement, column));
        }
        c._sqlite3_reset(statement);
      }
    } finally {
      c._sqlite3_finalize(statement);
    }
  }

  /** One statement, run once for each list of values. Throws `SqlError`. */
  query(sql: string, bindings: Iterable<(string | undefined)[]> = [[]]): Result {
    const { library: c, heap } = this.engine;
    const code = this.#withText(sql, (pointer) => c._sqlite3_prepare_v2(this.#db, pointer, -1, this.#out, 0));
    if (code !== 0) throw this.#error("prepare", code);
    const statement = heap().readUInt32LE(this.#out);
    const columns = Array.from({ length: c._sqlite3_column_count(statement) }, (_, at) =>
      this.#text(c._sqlite3_column_name(statement, at)),
    );
    return { columns, rows: this.#rows(statement, columns, bindings) };
  }

  /** For the shell's own queries, whose results are all text. */
  texts(sql: string, ...values: string[]): string[][] {
    return Array.from(this.query(sql, [values]).rows, (row) =>
      row.map((cell) => (cell && "text" in cell ? cell.text : "")),
    );
  }

  /** Adds an SQL function of its arguments' bytes. It gives NULL if any of them is NULL. */
  define(name: string, body: (...args: Uint8Array[]) => Uint8Array | number | null): void {
    const { library: c, heap } = this.engine;
    const bytesOf = (value: number) => {
      const [pointer, length] = [c._sqlite3_value_blob(value), c._sqlite3_value_bytes(value)];
      return new Uint8Array(heap().subarray(pointer, pointer + length));
    };
    const callback = (context: number, count: number, list: number) => {
      const values = Array.from({ length: count }, (_, at) => heap().readUInt32LE(list + at * 4));
      if (values.some((value) => !TYPES[c._sqlite3_value_type(value)])) return;
      try {
        const result = body(...values.map(bytesOf));
        if (typeof result === "number") c._sqlite3_result_int(context, result);
        else if (result)
          this.#withText(result, (pointer, length) => c._sqlite3_result_blob(context, pointer, length, TRANSIENT));
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        this.#withText(error.message, (pointer, length) => c._sqlite3_result_error(context, pointer, length));
      }
    };
    const entry = c.addFunction(callback, "viii");
    this.#withText(name, (pointer) =>
      c._sqlite3_create_function_v2(this.#db, pointer, body.length, UTF8_DIRECT_ONLY, 0, entry, 0, 0, 0),
    );
  }

  /** Rolls back what was not committed. */
  close(): void {
    this.engine.library._sqlite3_close_v2(this.#db);
  }
}
