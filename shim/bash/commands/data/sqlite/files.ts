// The sandbox's database files: each is copied into SQLite's memory when first named, and written back if it changed.

import type { Buffer } from "node:buffer";
import { posix } from "node:path";
import { Errno, strerror } from "../../../../protocol/errno.js";
import type { Invocation } from "../../command.js";
import { statIfAny } from "../stat-of.js";
import { SqlError } from "./connection.js";
import type { Engine, MemoryFile } from "./engine.js";

export class DatabaseFiles {
  readonly #open = new Map<string, { file: MemoryFile; saved: Buffer }>();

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
      const saved = this.#open.get(path)?.saved ?? io.read(path);
      const entry = this.#open.get(path) ?? { saved, file: new this.engine.library.Database(Uint8Array.from(saved)) };
      this.#open.set(path, entry);
      return entry.file.filename;
    } catch (error) {
      if (!(error instanceof Errno) || error.code === "EINTR") throw error;
      throw new SqlError(`unable to open database "${name}": unable to open database file`);
    }
  }

  /** Every connection must have been closed. */
  save(): void {
    const entries = [...this.#open];
    this.#open.clear();
    for (const [path, { file, saved }] of entries) {
      const bytes = file.export();
      try {
        if (!saved.equals(bytes)) this.io.write(path, bytes);
      } catch (error) {
        if (!(error instanceof Errno) || error.code === "EINTR") throw error;
        throw new SqlError(`unable to write database "${path}": ${strerror(error.code)}`);
      }
    }
  }
}
