// Finds the selected lines of one input, and the context around them.

import { encode } from "../../../text.js";
import { Fatal } from "../../shared/errors.js";
import type { Matcher } from "./matcher.js";

export interface Line {
  /** Without its terminator. Several lines where a match spans them. */
  text: string;
  number: number;
  /** In bytes, if asked for. */
  offset: number;
  selected: boolean;
}

export interface ScanSettings {
  matcher: Matcher;
  eol: string;
  invert: boolean;
  before: number;
  after: number;
  maxCount: number;
  offsets: boolean;
  /** A match may span lines. The input must then come as one block. */
  spanning?: boolean;
  /** Every line is context. */
  everyLine?: boolean;
}

function countIn(text: string, char: string, start: number, end: number): number {
  let count = 0;
  for (let at = text.indexOf(char, start); at >= 0 && at < end; at = text.indexOf(char, at + 1)) count++;
  return count;
}

export class Scanner {
  /** Selected lines so far. */
  count = 0;
  #number = 0;
  #offset = 0;
  #afterDue = 0;
  #recent: Line[] = [];
  /** Lines passed over at the end of the last block, counted only if another block follows. */
  #uncounted = "";

  constructor(
    private readonly settings: ScanSettings,
    private readonly report: (line: Line) => void,
  ) {}

  /** Whether the rest of the input can change nothing. */
  get done(): boolean {
    return this.count >= this.settings.maxCount && this.#afterDue === 0;
  }

  /** Takes the next whole lines. */
  scan(block: string): void {
    try {
      this.#scan(block);
    } catch (error) {
      // Backtracking has run out of room, which must not look like finding nothing.
      const overflowed = error instanceof RangeError && error.message.includes("call stack");
      throw overflowed ? new Fatal("a line is too long for this pattern") : error;
    }
  }

  #scan(block: string): void {
    const { matcher, eol, invert, before, offsets, spanning } = this.settings;
    const inBulk = matcher.scansBlocks || spanning;
    const maySkip = inBulk && !invert && before === 0 && !offsets;
    this.#number += countIn(this.#uncounted, eol, 0, Infinity);
    this.#uncounted = "";
    let hit = -1;
    for (let start = 0; start < block.length && !this.done; ) {
      if (inBulk && hit < start) hit = matcher.next(block, start)?.index ?? Infinity;
      if (maySkip && this.#afterDue === 0 && hit > start) {
        if (hit === Infinity) {
          this.#uncounted = block.slice(start);
          return;
        }
        const lineStart = block.lastIndexOf(eol, hit - 1) + 1;
        this.#number += countIn(block, eol, start, lineStart);
        start = lineStart;
        if (start === block.length) return;
      }
      let end = this.#lineEnd(block, start);
      if (spanning && hit <= end) end = this.#spanEnd(block, start, end);
      const text = block.slice(start, end);
      this.#take(text, (inBulk ? hit <= end : matcher.test(text)) !== invert);
      if (spanning) this.#number += countIn(text, eol, 0, Infinity);
      if (offsets) this.#offset += encode(text).length + 1;
      start = end + 1;
    }
  }

  #lineEnd(block: string, from: number): number {
    const end = block.indexOf(this.settings.eol, from);
    return end < 0 ? block.length : end;
  }

  #spanEnd(block: string, start: number, firstEnd: number): number {
    const { matcher } = this.settings;
    let end = firstEnd;
    for (let match = matcher.next(block, start); match && match.index <= end; ) {
      const after = match.index + Math.max(match[0].length, 1);
      end = Math.max(end, this.#lineEnd(block, after - 1));
      match = matcher.next(block, after + ((block.codePointAt(after - 1) ?? 0) > 0xffff ? 1 : 0));
    }
    return end;
  }

  #take(text: string, matches: boolean): void {
    const { before, after, maxCount } = this.settings;
    const line = { text, number: ++this.#number, offset: this.#offset, selected: matches && this.count < maxCount };
    if (line.selected) {
      this.count++;
      if (before > 0) for (const earlier of this.#recent.splice(0)) this.report(earlier);
      this.#afterDue = after;
      this.report(line);
    } else if (this.#afterDue > 0) {
      this.#afterDue--;
      this.report(line);
    } else if (this.settings.everyLine) this.report(line);
    else if (before > 0 && this.#recent.push(line) > before) this.#recent.shift();
  }
}
