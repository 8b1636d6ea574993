// Timing, and the rows that the suites report.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

const scratch = mkdtempSync(join(tmpdir(), "cofferdam-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
let files = 0;

export const scratchFile = () => join(scratch, `${++files}.db`);

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** The milliseconds that one run of `work` takes, which must give `expected`: a fast wrong answer fails. */
export async function timed(work, expected, repeats = 1) {
  const results = [];
  const start = performance.now();
  for (let count = 0; count < repeats; count++) results.push(await work());
  const elapsed = (performance.now() - start) / repeats;
  for (const result of results) assert.deepEqual(result, expected);
  return elapsed;
}

/** The peers never let the event loop turn, so without this their garbage would be finalised in the next contender's time. */
const tidyUp = () => setTimeout(20);

/** Each contender's median. They take turns, so that a busy spell on the machine hits them alike. */
export async function medians(contenders, { rounds = 5, warmups = 1 } = {}) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = -warmups; round < rounds; round++) {
    const order = Object.entries(contenders);
    order.push(...order.splice(0, (round + warmups) % order.length));
    // Reversed on odd rounds, so that none always comes after the same other one.
    for (const [name, sample] of round % 2 ? order.reverse() : order) {
      await tidyUp();
      const value = await sample();
      if (round >= 0) samples[name].push(value);
    }
  }
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
}

const round = (value) =>
  Number(value.toPrecision(value < 10 ? 2 : 3)).toLocaleString("en", { maximumFractionDigits: 4 });
const verdict = (text, met) => `${text}: ${met ? "met" : "**missed**"}`;
const print = (...cells) => console.log(`| ${cells.join(" | ")} |`);

/** `target` is `{ faster }` or `{ within }`, as a multiple of the peer's time, or nothing. */
export function compare(work, ours, peerName, peer, { faster, within } = {}) {
  const ratio = ours <= peer ? `${round(peer / ours)}× faster` : `${round(ours / peer)}× the time`;
  const target = faster
    ? verdict(`≥ ${faster}× faster`, peer / ours >= faster)
    : within
      ? verdict(`≤ ${within}×`, ours / peer <= within)
      : "";
  print(work, `${round(ours)} ms`, `${peerName}: ${round(peer)} ms`, ratio, target);
}

export function report(work, value, unit, atMost) {
  print(work, `${round(value)} ${unit}`, "", "", atMost ? verdict(`≤ ${atMost} ${unit}`, value <= atMost) : "");
}

/** Resident memory in MB, once garbage has been collected. */
export async function settledRss() {
  for (let pass = 0; pass < 10; pass++) {
    globalThis.gc();
    await tidyUp();
  }
  return process.memoryUsage.rss() / 1e6;
}
