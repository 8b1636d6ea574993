// The order of an array's elements, for `for (key in array)`, `asort` and `asorti`.

import { encode } from "../../../text.js";
import { compareText } from "../../shared/characters.js";
import type { Runtime } from "./runtime.js";
import { type AwkArray, Fatal, isNumeric, type Key, parseNumber, toNumber, type Value } from "./values.js";

const TABLE_SIZES = [13, 127, 1021, 8191, 131071, 1048573, 8388593];

function hashOf(key: Key): number {
  let hash = 0;
  for (const byte of encode(String(key))) hash = (((byte << 24) >> 24) + Math.imul(hash, 65599)) >>> 0;
  return hash;
}

/** Replays the insertions into a chained hash table that grows as gawk's does. */
function hashOrder(keys: Key[]): Key[] {
  type Entry = { key: Key; hash: number };
  let order: Entry[] = [];
  for (const size of TABLE_SIZES) {
    const added = keys.slice(order.length, size * 3 - 1).map((key) => ({ key, hash: hashOf(key) }));
    // A chain has its newest entry first.
    order = [...order, ...added].reverse().sort((a, b) => (a.hash % size) - (b.hash % size));
    if (order.length === keys.length) return order.map(({ key }) => key);
  }
  return keys;
}

/** No order is promised, but scripts are tried against gawk and come to expect its. */
function naturalOrder(keys: Key[]): Key[] {
  const isIndex = (key: Key | undefined): key is number => typeof key === "number" && key >= 0;
  if (!isIndex(keys[0])) return hashOrder(keys);
  return [...hashOrder(keys.filter((key) => !isIndex(key))), ...keys.filter(isIndex).sort((a, b) => a - b)];
}

/** `how` is a value of `PROCINFO["sorted_in"]`: a built-in order or the name of a function. */
export function orderedKeys(runtime: Runtime, array: AwkArray, how: string): Key[] {
  const keys = [...array.keys()];
  if (how === "" || how === "@unsorted") return naturalOrder(keys);
  const valueAt = (key: Key) => array.get(key)?.value;
  const custom = runtime.functions.get(how);
  if (custom)
    return keys.sort((a, b) => toNumber(runtime.callWith(custom, [String(a), valueAt(a), String(b), valueAt(b)])));
  const [, by, as, direction] = /^@(ind|val)_(str|num|type)_(asc|desc)$/.exec(how) ?? [];
  if (!by) throw new Fatal(`sort comparison function \`${how}' is not defined`);
  const describe = (key: Key, value: Value) => {
    if (value instanceof Map) return { key, rank: 2, number: 0, text: "" };
    const text = runtime.folded(value);
    const numeric = as === "num" || (as === "type" && isNumeric(value));
    const number = !numeric ? 0 : typeof value === "number" ? value : parseNumber(text);
    return { key, rank: numeric ? 0 : 1, number, text };
  };
  const sorted = keys
    .map((key) => describe(key, by === "ind" ? String(key) : valueAt(key)))
    .sort(
      (a, b) =>
        a.rank - b.rank || a.number - b.number || compareText(a.text, b.text) || compareText(`${a.key}`, `${b.key}`),
    )
    .map(({ key }) => key);
  return direction === "desc" ? sorted.reverse() : sorted;
}
