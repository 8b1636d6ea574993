// One run of the sqlite3 shell: its connection, its settings and where its output goes.

import type { Invocation } from "../../command.js";
import { Output } from "../../shared/output.js";
import { pacer } from "../pacer.js";
import { Connection } from "./connection.js";
import type { Engine } from "./engine.js";
import { addFunctions, expandSeries } from "./extensions.js";
import { DatabaseFiles } from "./files.js";
import { type Format, type Mode, render, renderPlan } from "./render.js";
import { fileClause, quoteText } from "./script.js";

const SEPARATORS: Partial<Record<Mode, [string, string]>> = {
  list: ["|", "\n"],
  csv: [",", "\r\n"],
  tabs: ["\t", "\n"],
  quote: [",", "\n"],
  ascii: ["\x1f", "\x1e"],
};

export class Session {
  readonly format: Format = {
    mode: "list",
    headers: undefined,
    separator: "|",
    newline: "\n",
    nullValue: "",
    widths: [],
    table: '"table"',
  };
  readonly files: DatabaseFiles;
  failed = false;
  bail = false;
  echo = false;
  timer = false;
  changes = false;
  readOnly = false;
  /** Set by `.once`. */
  redirectedOnce = false;
  #redirect: Output | undefined;
  #connection: Connection | undefined;

  constructor(
    readonly io: Invocation,
    private readonly engine: Engine,
    public path: string,
  ) {
    this.files = new DatabaseFiles(io, engine);
  }

  /** Opened when first needed. */
  get db(): Connection {
    if (!this.#connection) {
      this.#connection = new Connection(this.engine, this.files.mount(this.path, !this.readOnly));
      addFunctions(this.#connection, this.io);
      if (this.readOnly || /^file:.*mode=ro/.test(this.path)) this.#connection.texts("PRAGMA query_only = ON");
    }
    return this.#connection;
  }

  close(): void {
    this.#connection?.close();
    this.#connection = undefined;
    this.files.save();
  }

  setMode(mode: Mode): void {
    const { format } = this;
    format.mode = mode;
    [format.separator, format.newline] = SEPARATORS[mode] ?? [format.separator, "\n"];
  }

  write(text: string): void {
    if (this.#redirect) this.#redirect.write(text);
    else this.io.out(text);
  }

  /** To a file, or with none back to stdout. */
  redirect(file?: string): void {
    this.#redirect?.flush();
    this.#redirect = undefined;
    this.redirectedOnce = false;
    if (file === undefined || file === "stdout") return;
    this.io.write(file, "");
    this.#redirect = new Output((text) => this.io.write(file, text, true));
  }

  execute(sql: string): void {
    const start = this.io.now();
    const [before, file, after] = fileClause(sql) ?? [];
    const mounted = file && this.files.mount(this.db.texts(`SELECT ${file}`)[0]?.[0] ?? "", !this.readOnly);
    const result = this.db.query(mounted ? `${before} ${quoteText(mounted)} ${after}` : expandSeries(sql));
    const show = /^explain\s+query\s+plan\b/i.test(sql) ? renderPlan : render;
    for (const text of show({ ...result, rows: this.#paced(result.rows) }, this.format)) this.write(text);
    if (this.timer) this.write(`Run Time: real ${((this.io.now() - start) / 1000).toFixed(3)}\n`);
    if (this.changes)
      this.write(
        `${this.db.texts("SELECT printf('changes: %d   total_changes: %d', changes(), total_changes())")[0]?.[0]}\n`,
      );
  }

  *#paced<T>(rows: Iterable<T>): Generator<T> {
    const pace = pacer(this.io);
    for (const row of rows) {
      pace();
      yield row;
    }
  }
}
