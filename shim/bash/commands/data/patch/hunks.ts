// Finds where hunks belong in a file, and applies them.

import type { Hunk, Mark } from "./parse.js";

export const linesOf = (hunk: Hunk, without: Mark): string[] =>
  hunk.lines.filter(([mark]) => mark !== without).map(([, text]) => text);

export function reversed({ oldStart, newStart, heading, lines }: Hunk): Hunk {
  const flipped: Hunk["lines"] = [];
  let added: Hunk["lines"] = [];
  for (const [mark, text] of lines) {
    if (mark === "-") added.push(["+", text]);
    else if (mark === "+") flipped.push(["-", text]);
    else {
      for (const line of added) flipped.push(line);
      flipped.push([mark, text]);
      added = [];
    }
  }
  return { oldStart: newStart, newStart: oldStart, heading, lines: flipped.concat(added) };
}

/** As a unified diff, moved by `shift` lines. */
export function hunkText(hunk: Hunk, shift: number): string {
  const range = (start: number, { length }: string[]) =>
    `${start + shift + Math.sign(length)}${length === 1 ? "" : `,${length}`}`;
  const body = hunk.lines.map(
    ([mark, text]) => mark + text + (text.endsWith("\n") ? "" : "\n\\ No newline at end of file\n"),
  );
  return `@@ -${range(hunk.oldStart, linesOf(hunk, "+"))} +${range(hunk.newStart, linesOf(hunk, "-"))} @@${hunk.heading}\n${body.join("")}`;
}

export function contextOf({ lines }: Hunk): [before: number, after: number] {
  const isChange = ([mark]: [Mark, string]) => mark !== " ";
  return [Math.max(lines.findIndex(isChange), 0), lines.length - 1 - lines.findLastIndex(isChange)];
}

const squeeze = (line: string): string => line.replace(/[ \t]+/g, " ").replace(/ ?\n?$/, "");

export class Target {
  /** How far the last hunk was from where it said. */
  offset = 0;
  /** How many more lines the result has so far. */
  growth = 0;
  readonly #result: string[] = [];
  /** The lines before this one are settled. */
  #done = 0;

  constructor(
    readonly lines: string[],
    private readonly ignoreSpace: boolean,
  ) {}

  /** Where the hunk starts, disregarding up to `fuzz` lines of context at each end. */
  locate(hunk: Hunk, fuzz: number): number | undefined {
    const [{ lines }, wanted, guess] = [this, linesOf(hunk, "+"), hunk.oldStart + this.offset];
    if (wanted.length === 0) return Math.min(Math.max(guess, this.#done), lines.length);
    const [before, after] = contextOf(hunk);
    // A hunk with less context at one end was made at that end of the file.
    const [skipFirst, skipLast] = [fuzz + before - Math.max(before, after), fuzz + after - Math.max(before, after)];
    const fits = (start: number) => {
      if (start < 0 || start + before < this.#done || start + wanted.length - Math.max(skipLast, 0) > lines.length)
        return false;
      for (let at = Math.max(skipFirst, 0); at < wanted.length - Math.max(skipLast, 0); at++) {
        const [a, b] = [wanted[at] as string, lines[start + at] as string];
        if (a !== b && !(this.ignoreSpace && squeeze(a) === squeeze(b))) return false;
      }
      return true;
    };
    if (skipFirst < 0 && hunk.oldStart <= 0) return fits(0) ? 0 : undefined;
    if (skipLast < 0) return [lines.length - wanted.length].find(fits);
    const nearest = Math.min(Math.max(guess, 0), lines.length);
    for (let distance = 0; distance <= lines.length; distance++) {
      if (fits(nearest + distance)) return nearest + distance;
      if (fits(nearest - distance)) return nearest - distance;
    }
    return undefined;
  }

  apply(hunk: Hunk, start: number): void {
    let at = start;
    for (const [mark, text] of hunk.lines) {
      if (mark !== " ") this.#copyTo(at);
      if (mark === "+") this.#add(text);
      else at++;
      if (mark === "-") this.#done = at;
    }
    this.offset = start - hunk.oldStart;
    this.growth += linesOf(hunk, "-").length - linesOf(hunk, "+").length;
  }

  #add(line: string): void {
    if (this.#result.at(-1)?.endsWith("\n") === false) this.#result.push("\n");
    this.#result.push(line);
  }

  #copyTo(end: number): void {
    while (this.#done < Math.min(end, this.lines.length)) this.#add(this.lines[this.#done++] as string);
  }

  finish(): string {
    this.#copyTo(this.lines.length);
    return this.#result.join("");
  }
}
