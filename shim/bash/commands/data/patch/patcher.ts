// Applies one file's patch and reports on it. There is no terminal, so each question gets its default answer.

import { Errno, strerror } from "../../../../protocol/errno.js";
import { isFile } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import { fromRaw, rawBytes, splitLines, toRaw } from "../../shared/byte-text.js";
import { contextOf, hunkText, linesOf, reversed, Target } from "./hunks.js";
import { numberOption, type PatchOptions } from "./options.js";
import { type FilePatch, type Hunk, PatchError, type Side } from "./parse.js";
import type { Tree } from "./tree.js";

const plural = (count: number): string => (count === 1 ? "" : "s");
const quote = (name: string): string =>
  /[\s"'$&()*;<>?[\\`|]/.test(name) ? `'${name.replaceAll("'", "'\\''")}'` : name;
const flip = (patch: FilePatch): FilePatch => ({
  ...patch,
  old: patch.new,
  new: patch.old,
  hunks: patch.hunks.map(reversed),
});

export class Patcher {
  #patch: FilePatch;
  #skipping = false;
  /** Whether a hunk was not just where and as it said. */
  #mismatch = false;
  readonly #rejects: string[] = [];

  constructor(
    private readonly io: Invocation,
    private readonly options: PatchOptions,
    private readonly tree: Tree,
    patch: FilePatch,
  ) {
    this.#patch = options.has("reverse") ? flip(patch) : patch;
  }

  #say(text: string): void {
    if (this.options.get("output") === "-") this.io.err(text);
    else this.io.out(text);
  }

  #note(line: string): void {
    if (!this.options.has("silent")) this.#say(`${line}\n`);
  }

  #stripped(written: string | undefined): string | undefined {
    const parts = written === undefined ? [] : fromRaw(written).split(/\/+/);
    return parts.slice(numberOption(this.options, "strip") ?? -1).join("/") || undefined;
  }

  /** The file to read and the file to write. A diff cannot name one outside the folder being patched. */
  #names(): [string, string] | undefined {
    const [patch, [given]] = [this.#patch, this.options.operands];
    if (given !== undefined) return [given, given];
    const [from, to, index] = [patch.old.name, patch.new.name, patch.index].map((written) => {
      const name = this.#stripped(written);
      if (!/^\/|(^|\/)\.\.(\/|$)/.test(name ?? "")) return name;
      this.#say(`Ignoring potentially dangerous file name ${quote(name as string)}\n`);
      return undefined;
    });
    if (patch.move && from && to && this.tree.stat(from)) return [from, to];
    const size = (name: string) => name.split("/").length * 1e6 + name.length;
    const names = (from || to ? [from, to] : [index])
      .filter((name) => name !== undefined)
      .sort((a, b) => size(a) - size(b));
    const creates =
      patch.old.missing ||
      patch.new.missing ||
      (patch.hunks[0] && linesOf(patch.hunks[0], "+").length === 0 && patch.hunks[0].oldStart === 0);
    const name = names.find((each) => this.tree.stat(each)) ?? (creates ? names[0] : undefined);
    return name === undefined ? undefined : [name, name];
  }

  #quotePreamble(): void {
    const [rule, lines] = [`${"-".repeat(26)}\n`, this.#patch.preamble.map((text) => `|${fromRaw(text)}`)];
    if (lines.length > 0) this.#say(`The text leading up to this was:\n${rule}${lines.join("")}${rule}`);
  }

  #reportNoFile(): void {
    const { options } = this;
    const { line, preamble, hunks } = this.#patch;
    this.#note(`can't find file to patch at input line ${line}`);
    if (preamble.length > 0) {
      this.#note(
        options.has("strip")
          ? "Perhaps you used the wrong -p or --strip option?"
          : "Perhaps you should have used the -p or --strip option?",
      );
      this.#quotePreamble();
    }
    if (options.last("force", "batch")) this.#note("No file to patch.  Skipping patch.");
    else {
      this.#say("File to patch: \nSkip this patch? [y] \n");
      this.#note("Skipping patch.");
    }
    if (hunks.length > 0) this.#say(`${hunks.length} out of ${hunks.length} hunk${plural(hunks.length)} ignored\n`);
  }

  /** For a patch that looks applied already: turns it round, skips it, or goes on. */
  #doubt(complaint: string): void {
    const { options } = this;
    const backwards = options.has("reverse");
    if (options.has("forward")) {
      this.#say(`${complaint}  Skipping patch.\n`);
      this.#skipping = true;
    } else if (options.has("force")) this.#say(`${complaint}  Applying it anyway.\n`);
    else if (options.has("batch")) {
      this.#say(`${complaint}  ${backwards ? "Ignoring" : "Assuming"} -R.\n`);
      this.#patch = flip(this.#patch);
    } else {
      this.#say(`${complaint}  ${backwards ? "Ignore" : "Assume"} -R? [n] \nApply anyway? [n] \n`);
      this.#note("Skipping patch.");
      this.#skipping = true;
    }
  }

  #place(target: Target, index: number): { start: number; fuzz: number } | undefined {
    const { options } = this;
    const hunk = () => this.#patch.hunks[index] as Hunk;
    const most = Math.min(numberOption(options, "fuzz") ?? 2, Math.max(...contextOf(hunk())));
    for (let fuzz = 0; fuzz <= most && !this.#skipping; fuzz++) {
      let start = target.locate(hunk(), fuzz);
      if (
        start === undefined &&
        index === 0 &&
        !options.has("force") &&
        target.locate(reversed(hunk()), fuzz) !== undefined
      ) {
        this.#doubt(`${options.has("reverse") ? "Unreversed" : "Reversed (or previously applied)"} patch detected!`);
        this.#mismatch = true;
        start = target.locate(hunk(), fuzz);
      }
      if (start !== undefined) return { start, fuzz };
    }
    return undefined;
  }

  #applyHunks(target: Target): void {
    for (const index of this.#patch.hunks.keys()) {
      const [found, hunk, { growth }] = [this.#place(target, index), this.#patch.hunks[index] as Hunk, target];
      if (!found) {
        this.#rejects.push(hunkText(hunk, growth));
        const [a, b] = [target.lines[0], linesOf(hunk, "+")[0]];
        const why = a && b && a.endsWith("\r\n") !== b.endsWith("\r\n") ? " (different line endings)" : "";
        if (!this.#skipping) this.#note(`Hunk #${index + 1} FAILED at ${hunk.oldStart + growth + 1}${why}.`);
        this.#mismatch = true;
        continue;
      }
      target.apply(hunk, found.start);
      const { offset } = target;
      const how =
        (found.fuzz ? ` with fuzz ${found.fuzz}` : "") + (offset ? ` (offset ${offset} line${plural(offset)})` : "");
      if (how || this.options.has("verbose"))
        this.#note(`Hunk #${index + 1} succeeded at ${found.start + growth + 1}${how}.`);
      this.#mismatch ||= how !== "";
    }
  }

  #reportRejects(name: string, saves: boolean): void {
    const [{ options }, patch] = [this, this.#patch];
    const file = options.get("rejects") ?? `${name}.rej`;
    const saving = saves && file !== "-" && !options.has("dryRun");
    const tally = `${this.#rejects.length} out of ${patch.hunks.length} hunk${plural(patch.hunks.length)}`;
    this.#say(
      `${tally} ${this.#skipping ? "ignored" : "FAILED"}${saving ? ` -- saving rejects to file ${quote(file)}` : ""}\n`,
    );
    const label = (side: Side) => `${toRaw(this.#stripped(side.name) ?? "/dev/null")}${side.stamp}\n`;
    if (saving) this.tree.add(file, `--- ${label(patch.old)}+++ ${label(patch.new)}${this.#rejects.join("")}`);
  }

  /** Returns whether all of it applied. */
  run(): boolean {
    const names = this.#names();
    if (this.#patch.crlf) this.#note("(Stripping trailing CRs from patch; use --binary to disable.)");
    if (!names) this.#reportNoFile();
    else if (this.options.has("verbose")) this.#quotePreamble();
    try {
      const clean = names !== undefined && this.#patchFile(...names);
      if (this.#patch.fault) throw this.#patch.fault;
      return clean;
    } catch (error) {
      if (!(error instanceof Errno) || error.code === "EINTR") throw error;
      throw new PatchError(`Can't patch file ${quote(names?.[1] ?? "")} : ${strerror(error.code)}`);
    }
  }

  #patchFile(from: string, to: string): boolean {
    const { options, tree } = this;
    const [stat, output] = [tree.stat(from), options.get("output")];
    if (this.#patch.binary || (stat && !isFile(stat.mode))) {
      this.#say(
        `File ${quote(from)}${this.#patch.binary ? ": git binary diffs are not supported." : " is not a regular file -- refusing to patch"}\n`,
      );
      return false;
    }
    const before = stat ? tree.read(from) : "";
    const intent = `The next patch${options.has("reverse") ? ", when reversed," : ""} would`;
    if (this.#patch.old.missing && before !== "")
      this.#doubt(`${intent} create the file ${quote(to)},\nwhich already exists!`);
    else if (this.#patch.new.missing && !stat)
      this.#doubt(`${intent} delete the file ${quote(from)},\nwhich does not exist!`);
    const started = !this.#skipping;
    const origin =
      from !== to ? ` (${this.#patch.move} from ${from})` : output === undefined ? "" : ` (read from ${from})`;
    if (started) this.#note(`${options.has("dryRun") ? "checking" : "patching"} file ${quote(output ?? to)}${origin}`);

    if (options.has("verbose")) this.#note("Using Plan A...");
    const target = new Target(splitLines(before), options.has("ignoreSpace"));
    this.#applyHunks(target);
    if (this.#patch.fault) return false;
    const after = target.finish();
    const undeleted = !this.#skipping && this.#patch.new.missing && after !== "" && output === undefined;
    if (undeleted) this.#note(`Not deleting file ${quote(to)} as content differs from patch`);
    if (output === "-") this.io.out(rawBytes(after));
    else if (output !== undefined) tree.add(output, after);
    else if (!this.#skipping) this.#save(from, to, stat && { text: before, mode: stat.mode }, after);
    if (this.#rejects.length > 0) this.#reportRejects(output ?? to, started);
    return this.#rejects.length === 0 && !this.#skipping && !undeleted;
  }

  #save(from: string, to: string, before: { text: string; mode: number } | undefined, after: string): void {
    const [{ options, tree }, patch] = [this, this.#patch];
    const onMismatch = options.last("backupMismatch", "noBackupMismatch") !== "noBackupMismatch";
    const backup =
      (options.get("prefix") ?? "") + from + (options.get("suffix") ?? (options.has("prefix") ? "" : ".orig"));
    if (tree.claim(from) && (options.has("backup") || (this.#mismatch && onMismatch)))
      tree.write(backup, before?.text ?? "", before?.mode);
    const removes = after === "" && (patch.new.missing || options.has("removeEmpty"));
    if (!removes) tree.write(to, after, patch.new.mode ?? (from === to ? undefined : before?.mode));
    if (before && (removes || (from !== to && patch.move === "renamed"))) tree.remove(from);
  }
}
