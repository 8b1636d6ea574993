// The sandbox's database files: each is copied into SQLite's memory when first named, and written back if it changed.

import { posix } from "node:path";
import { Errno, strerror } from "../../../../protocol/errno.js";
import type { Invocation } from "../../command.js";
import { statIfAny } from "../stat-of.js";
import { SqlError } from "./connection.js";
import type { Engine, MemoryFile } from "./engine.js";

/** Changes whenever another connection commits. A file that is no database has none. */
function versionOf(file: MemoryFile): unknown {
  try {
    return file.exec("PRAGMA data_version")[0]?.values[0]?.[0];
  } catch (error) {
    if (error instanceof Error && /not a database|malformed/.test(error.message)) return undefined;
    throw error;
  }
}

export class DatabaseFiles {
  readonly #open = new Map<string, { file: MemoryFile; version: unknown }>();

  constructor(
    private readonly io: Invocation,
    private readonly engine: Engine,
  ) {}

  /** The name that SQLite knows a sandbox file by. */
  mount(name: string, creates = true): string {
    const { io } = this;
    const [, local = name, query = ""] = /^file:([^?]*)(.*)$/.exec(name) ?? [];
    if (local === "" || local === ":memory:" || query.includes("mode=memory")) return ":memory:";
    try {
      if (creates && !query.includes("mode=ro") && !statIfAny(io, local)) io.write(local, "");
      const path = io.kernel.call("realpath", [io.path(local)]);
      if (statIfAny(io, `${path}-wal`)?.size)
        throw new SqlError(
          `unable to open database "${name}": ${posix.basename(path)}-wal has changes that are not checkpointed`,
        );
      const file = this.#open.get(path)?.file ?? new this.engine.library.Database(io.read(path));
      if (!this.#open.has(path)) this.#open.set(path, { file, version: versionOf(file) });
      return file.filename;
    } catch (error) {
      if (!(error instanceof Errno) || error.code === "EINTR") throw error;
      throw new SqlError(`unable to open database "${name}": unable to open database file`);
    }
  }

  /** Every connection must have been closed. */
  save(): void {
    const entries = [...this.#open];
    this.#open.clear();
    for (const [path, { file, version }] of entries) {
      try {
        if (versionOf(file) !== version) this.io.replace(path, file.export());
      } catch (error) {
        if (!(error instanceof Errno) || error.code === "EINTR") throw error;
        throw new SqlError(`unable to write database "${path}": ${strerror(error.code)}`);
      }
    }
  }
}
