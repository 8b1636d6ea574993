// Makes files of the members of an archive.

import { Errno } from "../../../../protocol/errno.js";
import { isDirectory, isFile, O_CREAT, O_EXCL, O_TRUNC, type Stat } from "../../../../protocol/files.js";
import { Fatal, reasonOf, refusal } from "../../shared/errors.js";
import { curly, escaped } from "../../shared/quote.js";
import * as fs from "../common/fs.js";
import { trimSlashes } from "../common/paths.js";
import { Output } from "../common/streams.js";
import { FILE, FOLDER, HARD_LINK, type Member, SYMLINK } from "./header.js";
import { type Job, within } from "./job.js";
import type { Body } from "./reader.js";

const leadsUp = (name: string): boolean => name.split("/").includes("..");

export class Extractor {
  /** Symlinks that a later member could be written through are made at the end, and then folders get their times. */
  readonly #later = { links: [] as (() => void)[], folders: [] as (() => void)[] };

  constructor(private readonly job: Job) {}

  /** The name that a member is to have, if `--strip-components` leaves any. */
  nameOf(stored: string, scope: "r" | "h"): string | undefined {
    const { job } = this;
    const safe = job.safeName(stored, scope === "r" ? "member names" : "hard link targets");
    const count = Number(job.options.get("strip") ?? 0);
    const name = count === 0 ? safe : safe.split(/\/+/).slice(count).join("/");
    if (name === "") return undefined;
    const top =
      job.options.has("topLevel") &&
      (job.options.get("topLevel") || job.archive.replace(/^.*\/|\.(tar(\.\w+)?|t[gbx]z2?)$/g, ""));
    const result = job.transform(trimSlashes(name), scope);
    return top && !`${result.replace(/^\.\//, "")}/`.startsWith(`${top}/`) ? `${top}/${result}` : result;
  }

  extract(member: Member, folder: string): Body | undefined {
    const { job } = this;
    const name = this.nameOf(member.name, "r");
    if (leadsUp(member.name) && !job.options.has("absolute"))
      return void job.fail(`${escaped(member.name)}: Member name contains '..'`);
    if (name === undefined) return undefined;
    job.announce(member, job.options.has("showTransformed") ? name + (member.type === FOLDER ? "/" : "") : member.name);
    if (job.options.has("toStdout"))
      return member.type === FILE ? { write: (bytes) => job.io.out(bytes), end() {} } : undefined;
    const path = within(folder, name);
    if (member.type === FILE) return this.#try(name, "open", () => this.#file(member, name, path));
    if (member.type === FOLDER) this.#try(name, "mkdir", () => this.#folder(member, name, path));
    else if (member.type === SYMLINK) this.#symlink(member, name, path);
    else if (member.type === HARD_LINK) this.#hardLink(member, name, folder);
    else job.failOn(name, /[346]/.test(member.type) ? "mknod" : "extract", new Errno("ENOTSUP"));
    return undefined;
  }

  finish(): void {
    for (const step of [...this.#later.links, ...this.#later.folders]) step();
  }

  /** A full disk ends it all, so that an archive bomb is not read to its end. */
  #try<T>(name: string, action: string, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (refusal(error).code === "ENOSPC") throw new Fatal(`${escaped(name)}: Cannot ${action}: ${reasonOf(error)}`);
      this.job.failOn(name, action, error);
      return undefined;
    }
  }

  /** Does `make`. If something is in its way, and the options let it go, `reuse` may take it over before it is removed. */
  #place<T>(
    member: Member,
    name: string,
    path: string,
    make: () => T,
    reuse?: (old: Stat) => T | undefined,
  ): T | undefined {
    const { io, options } = this.job;
    try {
      return fs.withParents(io, path, make);
    } catch (error) {
      if (refusal(error).code !== "EEXIST") throw error;
      const policy = options.last("keepOld", "skipOld", "keepNewer", "overwrite");
      const old = fs.stat(io, path, false);
      if (policy === "skipOld" || (policy === "keepOld" && member.type === FOLDER && fs.isFolder(io, path)))
        return undefined;
      if (policy === "keepOld") throw error;
      if (policy === "keepNewer" && !isDirectory(old.mode) && old.mtimeMs >= member.mtimeMs)
        return void this.job.warn(`Current ${curly(name)} is newer or same age`);
      const reused = reuse?.(old);
      if (reused !== undefined) return reused;
      if (isDirectory(old.mode) && fs.readdir(io, path).length > 0) throw error;
      (isDirectory(old.mode) ? fs.rmdir : fs.unlink)(io, path);
      return make();
    }
  }

  #restore(member: Member, name: string, path: string, presentMode: number): void {
    const { io, options } = this.job;
    const mode =
      options.last("sameMode", "maskedMode") === "maskedMode" ? member.mode & 0o777 & ~io.umask : member.mode;
    if (!options.has("touch")) this.#try(name, "utime", () => fs.setTimes(io, path, { mtimeMs: member.mtimeMs }));
    if (member.type !== SYMLINK && mode !== (presentMode & 0o7777))
      this.#try(name, `change mode to ${mode.toString(8)}`, () => fs.chmod(io, path, mode));
  }

  #file(member: Member, name: string, path: string): Body | undefined {
    const { io } = this.job;
    let mode = member.mode & 0o777 & ~io.umask;
    // Written over where that is the same as replacing it, so that a refused write leaves the old file.
    const reuse = (old: Stat): Output | undefined => {
      if (!isFile(old.mode) || old.nlink > 1) return undefined;
      mode = old.mode;
      return new Output(io, path, O_TRUNC);
    };
    const output = this.#place(member, name, path, () => new Output(io, path, O_CREAT | O_EXCL, mode), reuse);
    if (!output) return undefined;
    let isSound = true;
    const write = (work: () => void): void => {
      if (!isSound) return;
      isSound = false;
      this.#try(name, "write", () => {
        work();
        isSound = true;
      });
    };
    return {
      write: (bytes) => write(() => output.write(bytes)),
      end: () => {
        using file = output;
        write(() => file.close());
        if (isSound) this.#restore(member, name, path, mode);
      },
    };
  }

  #folder(member: Member, name: string, path: string): void {
    const { io, options } = this.job;
    if (options.has(options.has("keepFolders") ? "keepFolders" : "keepFolderLinks") && fs.isFolder(io, path)) return;
    const make = (): Stat => {
      fs.mkdir(io, path, member.mode);
      return fs.stat(io, path, false);
    };
    const made = this.#place(member, name, path, make, (old) => (isDirectory(old.mode) ? old : undefined));
    if (made) this.#whileStill(path, made, () => this.#restore(member, name, path, made.mode));
  }

  #symlink(member: Member, name: string, path: string): void {
    const { io, options, transform } = this.job;
    const target = transform(member.target, "s");
    const action = `create symlink to ${curly(target)}`;
    const make = (): void => {
      fs.symlink(io, target, path);
      this.#restore(member, name, path, 0);
    };
    const holdPlace = (): void => {
      new Output(io, path, O_CREAT | O_EXCL, 0).close();
      this.#whileStill(path, fs.stat(io, path, false), () =>
        this.#try(name, action, () => {
          fs.unlink(io, path);
          make();
        }),
      );
    };
    const leadsOut = !options.has("absolute") && (target.startsWith("/") || leadsUp(target));
    this.#try(name, action, () => this.#place(member, name, path, leadsOut ? holdPlace : make));
  }

  #hardLink(member: Member, name: string, folder: string): void {
    const { io } = this.job;
    const target = this.nameOf(member.target, "h") ?? member.target;
    const [from, to] = [within(folder, target), within(folder, name)];
    const make = (): true => {
      fs.link(io, from, to);
      return true;
    };
    this.#try(name, `hard link to ${curly(target)}`, () =>
      this.#place(member, name, to, make, (old) => fs.isSameFile(old, fs.stat(io, from, false)) || undefined),
    );
  }

  /** Does a step at the end, unless a later member has taken the file's place. */
  #whileStill(path: string, made: Stat, step: () => void): void {
    this.#later[isDirectory(made.mode) ? "folders" : "links"].push(() => {
      const found = fs.probe(this.job.io, path, false);
      if (fs.isSameFile(found, made) && found?.mode === made.mode) step();
    });
  }
}
