// Brace expansion: one word's parts into those of many.

import type { Job } from "../job.js";
import { literal, type Part, type PartOf } from "../syntax/nodes.js";

type Item = PartOf<"BraceExpansion">["items"][number];
type Range = Extract<Item, { type: "Range" }>;

const point = (end: string | number): number => (typeof end === "string" ? end.charCodeAt(0) : end);
const stride = ({ step }: Range): number => Math.abs(step ?? 1) || 1;
const rangeLength = (range: Range): number =>
  Math.floor(Math.abs(point(range.end) - point(range.start)) / stride(range)) + 1;

function countWords(parts: Part[]): number {
  const countItem = (item: Item): number => (item.type === "Range" ? rangeLength(item) : countWords(item.word.parts));
  return parts.reduce(
    (count, part) =>
      part.type === "BraceExpansion" ? count * part.items.reduce((sum, item) => sum + countItem(item), 0) : count,
    1,
  );
}

function* choices(item: Item): Generator<Part[]> {
  if (item.type === "Word") {
    yield* combine([], item.word.parts);
    return;
  }
  const { startStr = "", endStr = "" } = item;
  const width = /^-?0\d/.test(startStr) || /^-?0\d/.test(endStr) ? Math.max(startStr.length, endStr.length) : 0;
  const step = point(item.end) < point(item.start) ? -stride(item) : stride(item);
  for (let left = rangeLength(item), value = point(item.start); left > 0; left--, value += step) {
    if (typeof item.start === "string") yield [literal(String.fromCharCode(value))];
    else
      yield [literal(value < 0 ? `-${String(-value).padStart(width - 1, "0")}` : String(value).padStart(width, "0"))];
  }
}

function* combine(done: Part[], rest: Part[]): Generator<Part[]> {
  const index = rest.findIndex((part) => part.type === "BraceExpansion");
  if (index < 0) {
    yield done.concat(rest);
    return;
  }
  const before = done.concat(rest.slice(0, index));
  const after = rest.slice(index + 1);
  for (const item of (rest[index] as PartOf<"BraceExpansion">).items)
    for (const choice of choices(item)) yield* combine(before.concat(choice), after);
}

/** The words are counted first, so that too many of them are refused at once. */
export function expandBraces(job: Job, parts: Part[]): Iterable<Part[]> {
  if (countWords(parts) > job.maxFields) job.exceed("maxMemoryBytes");
  return combine([], parts);
}

/** As it was written, for the places where braces mean nothing. */
export function unexpandedBraces({ items }: PartOf<"BraceExpansion">): Part[] {
  const inner = items.flatMap((item, index) => [
    ...(index > 0 ? [literal(",")] : []),
    ...(item.type === "Word"
      ? item.word.parts
      : [literal(`${item.startStr ?? item.start}..${item.endStr ?? item.end}${item.step ? `..${item.step}` : ""}`)]),
  ]);
  return [literal("{"), ...inner, literal("}")];
}
