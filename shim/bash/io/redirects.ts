// Applies a command's redirections to its shell's descriptors, and undoes them.

import { Errno, strerror } from "../../protocol/errno.js";
import { isFile } from "../../protocol/files.js";
import { expandFields, expandQuoted, expandString } from "../expand/words.js";
import type { Shell } from "../interpreter/shell.js";
import type { Redirection, WordNode } from "../syntax/nodes.js";
import { sourceOf } from "../syntax/print.js";
import { encode } from "../text.js";
import { openForBoth, openForReading, openForWriting } from "./files.js";
import { tryStat } from "./shell-kernel.js";
import { type Descriptor, reading } from "./streams.js";

class RedirectError {
  constructor(readonly message: string) {}
}

export class Redirects {
  #saved: [fd: number, previous: Descriptor | undefined][] = [];

  constructor(private readonly shell: Shell) {}

  /** Prints why, and returns false, if one fails. `once` is as for `openForWriting`. */
  async apply(redirections: Redirection[], once: boolean): Promise<boolean> {
    try {
      for (const redirection of redirections) await this.#applyOne(redirection, once);
      return true;
    } catch (error) {
      if (!(error instanceof RedirectError)) throw error;
      this.shell.complain(error.message);
      return false;
    }
  }

  set(fd: number, descriptor: Descriptor | undefined): void {
    const { fds } = this.shell;
    this.#saved.push([fd, fds.get(fd)]);
    if (descriptor) fds.set(fd, descriptor.retain());
    else fds.delete(fd);
  }

  /** Returns false if a file refused what was written to it. */
  undo(): boolean {
    // Stderr comes last, so that a refusal is reported where the command's own errors went.
    const saved = this.#saved.splice(0).reverse();
    if (saved.length > 1) saved.sort(([a], [b]) => Number(a === 2) - Number(b === 2));
    let written = true;
    for (const [fd, previous] of saved) written = this.#restore(fd, previous) && written;
    return written;
  }

  /** Makes them last, as `exec` does. */
  keep(): boolean {
    return this.#saved.splice(0).reduce((written, [, previous]) => this.shell.release(previous) && written, true);
  }

  #restore(fd: number, previous: Descriptor | undefined): boolean {
    const { fds } = this.shell;
    const current = fds.get(fd);
    if (previous) fds.set(fd, previous);
    else fds.delete(fd);
    return this.shell.release(current);
  }

  async #applyOne({ fd: given, fdVariable, operator, target }: Redirection, once: boolean): Promise<void> {
    const { shell } = this;
    let fd = given ?? (operator.startsWith("<") ? 0 : 1);
    const put = (descriptor: Descriptor): void => {
      if (fdVariable === undefined) this.set(fd, descriptor);
      else {
        for (fd = 10; shell.fds.has(fd); ) fd++;
        shell.fds.set(fd, descriptor.retain());
        shell.variables.set(fdVariable, String(fd));
      }
    };
    if (target.type === "HereDoc") return put(reading(encode(await expandQuoted(shell, target.content.parts))));
    if (operator === "<<<") return put(reading(encode(`${await expandString(shell, target.parts)}\n`)));

    const name = await this.#expandName(target);
    const copies = operator === ">&" || operator === "<&";
    if (copies && name === "-") return this.set(fdVariable ? Number(shell.variables.get(fdVariable)) : fd, undefined);
    if (copies && /^\d+-?$/.test(name)) {
      const from = Number.parseInt(name, 10);
      const descriptor = shell.fds.get(from);
      if (!descriptor) throw new RedirectError(`${from}: Bad file descriptor`);
      put(descriptor);
      if (name.endsWith("-") && from !== fd) this.set(from, undefined);
      return;
    }
    if (copies && fd !== 1) throw new RedirectError(`${name}: ambiguous redirect`);
    const descriptor = this.#open(operator, name, once && fdVariable === undefined);
    put(descriptor);
    if (copies || operator.startsWith("&")) this.set(2, descriptor);
  }

  async #expandName(word: WordNode): Promise<string> {
    const [name, ...more] = await expandFields(this.shell, [word]);
    if (name !== undefined && more.length === 0) return name;
    throw new RedirectError(`${sourceOf(word)}: ambiguous redirect`);
  }

  #open(operator: string, name: string, once: boolean): Descriptor {
    const { shell } = this;
    try {
      if (operator === "<") return openForReading(shell, name);
      if (operator === "<>") return openForBoth(shell, name);
      const append = operator.endsWith(">>");
      const guarded = !append && operator !== ">|" && shell.options.has("noclobber");
      if (guarded && isFile(tryStat(shell.kernel, shell.path(name))?.mode ?? 0))
        throw new RedirectError(`${name}: cannot overwrite existing file`);
      return openForWriting(shell, name, append, once);
    } catch (error) {
      throw error instanceof Errno && error.code !== "EINTR"
        ? new RedirectError(`${name}: ${strerror(error.code)}`)
        : error;
    }
  }
}
