// The files that patch works on. Under --dry-run nothing is changed.

import { posix } from "node:path";
import { Errno } from "../../../../protocol/errno.js";
import type { Stat } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import { rawBytes } from "../../shared/byte-text.js";
import { statIfAny } from "../stat-of.js";

export class Tree {
  readonly #written = new Set<string>();

  constructor(
    private readonly io: Invocation,
    private readonly folder: string | undefined,
    private readonly dryRun: boolean,
  ) {}

  #path(name: string): string {
    return this.folder === undefined || name === "-" || name.startsWith("/") ? name : `${this.folder}/${name}`;
  }

  stat(name: string): Stat | undefined {
    return statIfAny(this.io, this.#path(name), false);
  }

  read(name: string): string {
    return this.io.read(this.#path(name)).toString("latin1");
  }

  write(name: string, text: string, mode?: number, append = false): void {
    if (this.dryRun) return;
    this.#makeFolder(posix.dirname(name));
    if (append) this.io.write(this.#path(name), rawBytes(text), true);
    else this.io.replace(this.#path(name), rawBytes(text));
    if (mode !== undefined) this.io.kernel.call("chmod", [this.io.path(this.#path(name)), mode & 0o7777]);
  }

  /** Whether this is the first time that the name is claimed in this run. */
  claim(name: string): boolean {
    return this.#written.size < this.#written.add(name).size;
  }

  /** For files that gather the results of several patches. */
  add(name: string, text: string): void {
    this.write(name, text, undefined, !this.claim(name));
  }

  /** The folders that it leaves empty go too. */
  remove(name: string): void {
    if (this.dryRun) return;
    const { io } = this;
    io.kernel.call("unlink", [io.path(this.#path(name))]);
    try {
      for (let folder = posix.dirname(name); !/^[./]$/.test(folder); folder = posix.dirname(folder))
        io.kernel.call("rmdir", [io.path(this.#path(folder))]);
    } catch (error) {
      if (!(error instanceof Errno) || error.code === "EINTR") throw error;
    }
  }

  #makeFolder(name: string): void {
    if (/^[./]$/.test(name) || this.stat(name)) return;
    this.#makeFolder(posix.dirname(name));
    this.io.kernel.call("mkdir", [this.io.path(this.#path(name)), 0o755]);
  }
}
