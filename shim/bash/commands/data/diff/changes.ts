// Finds which lines differ, by Myers's algorithm in linear space. Of the equally short answers it picks GNU diff's,
// which the `diff` package does not, and it stays quick on large files that have little in common.

import { candidates } from "./candidates.js";

/** Lines `from` up to `to`, counted from 0. */
export interface Span {
  from: number;
  to: number;
}

export interface Change {
  old: Span;
  new: Span;
}

/** Past this many edits in one search, a good split is taken in the place of the best. */
const PATIENCE = 4096;

class Search {
  readonly #forward: Int32Array;
  readonly #backward: Int32Array;
  /** Where diagonal 0 is in those. */
  readonly #zero: number;

  constructor(
    private readonly a: number[],
    private readonly b: number[],
    private readonly mark: (side: 0 | 1, index: number) => void,
  ) {
    this.#forward = new Int32Array(a.length + b.length + 3);
    this.#backward = new Int32Array(a.length + b.length + 3);
    this.#zero = b.length + 1;
  }

  run(): void {
    const { a, b } = this;
    const pending = [[0, a.length, 0, b.length]];
    for (let box = pending.pop(); box; box = pending.pop()) {
      let [left = 0, right = 0, top = 0, bottom = 0] = box;
      for (; left < right && top < bottom && a[left] === b[top]; top++) left++;
      for (; left < right && top < bottom && a[right - 1] === b[bottom - 1]; bottom--) right--;
      if (left < right && top < bottom) {
        const [x, y] = this.#middle(left, right, top, bottom);
        pending.push([left, x, top, y], [x, right, y, bottom]);
        continue;
      }
      while (left < right) this.mark(0, left++);
      while (top < bottom) this.mark(1, top++);
    }
  }

  /** A point on a shortest path across the box, found by searching from both corners. Diagonals are `x - y + zero`. */
  #middle(left: number, right: number, top: number, bottom: number): [x: number, y: number] {
    const [{ a, b }, forward, backward, zero] = [this, this.#forward, this.#backward, this.#zero];
    const [lowest, highest] = [left - bottom + zero, right - top + zero];
    const ahead = { low: left - top + zero, high: left - top + zero };
    const behind = { low: right - bottom + zero, high: right - bottom + zero };
    const odd = (ahead.low - behind.low) % 2 !== 0;
    forward[ahead.low] = left;
    backward[behind.low] = right;
    const widen = (range: typeof ahead, reach: Int32Array, never: number) => {
      if (range.low > lowest) reach[--range.low - 1] = never;
      else range.low++;
      if (range.high < highest) reach[++range.high + 1] = never;
      else range.high--;
    };
    for (let edits = 1; ; edits++) {
      let furthest: [number, number] = [left, top];
      widen(ahead, forward, -1);
      for (let diagonal = ahead.high; diagonal >= ahead.low; diagonal -= 2) {
        let x = Math.max((forward[diagonal - 1] as number) + 1, forward[diagonal + 1] as number);
        let y = x - diagonal + zero;
        for (; x < right && y < bottom && a[x] === b[y]; y++) x++;
        forward[diagonal] = x;
        if (odd && diagonal >= behind.low && diagonal <= behind.high && (backward[diagonal] as number) <= x)
          return [x, y];
        if (edits >= PATIENCE && x <= right && y <= bottom && x + y > furthest[0] + furthest[1]) furthest = [x, y];
      }
      widen(behind, backward, 2 ** 31 - 1);
      for (let diagonal = behind.high; diagonal >= behind.low; diagonal -= 2) {
        let x = Math.min(backward[diagonal - 1] as number, (backward[diagonal + 1] as number) - 1);
        let y = x - diagonal + zero;
        for (; x > left && y > top && a[x - 1] === b[y - 1]; y--) x--;
        backward[diagonal] = x;
        if (!odd && diagonal >= ahead.low && diagonal <= ahead.high && x <= (forward[diagonal] as number))
          return [x, y];
      }
      if (furthest[0] + furthest[1] > left + top) return furthest;
    }
  }
}

/**
 * A run of changed lines can slide where the line that it leaves equals the line that it takes. Joins the runs that can
 * meet, and leaves each opposite a change in the other file if it can be, or else as late as it can be.
 */
function slide(lines: number[], changed: Uint8Array, other: Uint8Array): void {
  // `opposite` is the unchanged line of the other file that pairs with the line at `end`.
  let opposite = -1;
  const step = (by: number) => {
    do opposite += by;
    while (other[opposite]);
  };
  step(1);
  for (let end = 0; end < lines.length; ) {
    if (!changed[end]) {
      end++;
      step(1);
      continue;
    }
    let start = end;
    const up = () => {
      changed[--start] = 1;
      changed[--end] = 0;
      step(-1);
    };
    let facing: number | undefined;
    while (changed[end]) end++;
    for (let length = 0; length !== end - start; ) {
      length = end - start;
      while (start > 0 && lines[start - 1] === lines[end - 1]) for (up(); changed[start - 1]; ) start--;
      facing = other[opposite - 1] ? end : undefined;
      while (end < lines.length && lines[start] === lines[end]) {
        changed[start++] = 0;
        for (changed[end] = 1; changed[end]; ) end++;
        step(1);
        if (other[opposite - 1]) facing = end;
      }
    }
    while (facing !== undefined && facing < end) up();
  }
}

function numbered(a: string[], b: string[]): [number[], number[]] {
  const ids = new Map<string, number>();
  const idOf = (line: string) => ids.get(line) ?? ids.set(line, ids.size).size - 1;
  return [a.map(idOf), b.map(idOf)];
}

/** No change is slid more than `horizon` lines into what the files start and end with in common. */
export function findChanges(oldLines: string[], newLines: string[], horizon: number, minimal: boolean): Change[] {
  const shorter = Math.min(oldLines.length, newLines.length);
  let [head, tail] = [0, 0];
  while (head < shorter && oldLines[head] === newLines[head]) head++;
  head = Math.max(head - horizon, 0);
  while (head + tail < shorter && oldLines.at(-1 - tail) === newLines.at(-1 - tail)) tail++;
  tail = Math.max(tail - horizon, 0);
  const [a, b] = numbered(oldLines.slice(head, oldLines.length - tail), newLines.slice(head, newLines.length - tail));

  const kept = [candidates(a, b, minimal), candidates(b, a, minimal)] as const;
  const changed = [new Uint8Array(a.length).fill(1), new Uint8Array(b.length).fill(1)] as const;
  for (const side of [0, 1] as const) for (const at of kept[side]) changed[side][at] = 0;
  new Search(
    kept[0].map((at) => a[at] as number),
    kept[1].map((at) => b[at] as number),
    (side, index) => {
      changed[side][kept[side][index] as number] = 1;
    },
  ).run();
  slide(a, changed[0], changed[1]);
  slide(b, changed[1], changed[0]);

  const changes: Change[] = [];
  for (let [x, y] = [0, 0]; x < a.length || y < b.length; x++, y++) {
    if (!changed[0][x] && !changed[1][y]) continue;
    const [fromX, fromY] = [x, y];
    while (changed[0][x]) x++;
    while (changed[1][y]) y++;
    changes.push({ old: { from: fromX + head, to: x + head }, new: { from: fromY + head, to: y + head } });
  }
  return changes;
}
