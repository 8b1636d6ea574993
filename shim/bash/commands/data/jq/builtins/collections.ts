// Built-in functions on arrays and objects.

import { lengthOf } from "../../../shared/characters.js";
import { collect, plain } from "../filter.js";
import { compare, equal, fail, isTrue, type Json, type JsonObject, objectOf, sortedKeys, typeOf } from "../json.js";
import { refuse, sum } from "../operators.js";
import { get, isIterable, iterable } from "../paths.js";
import { describe, toText } from "../print.js";
import { asNumber, type Native, type Natives, pure } from "./native.js";

function length(value: Json): number {
  if (typeof value === "string") return lengthOf(value);
  if (typeof value === "boolean") fail(`${describe(value)} has no length`);
  return Array.isArray(value) ? value.length : value instanceof Map ? value.size : Math.abs(value ?? 0);
}

const keys = (value: Json): Json[] => (isIterable(value) ? [...value.keys()] : fail(`${describe(value)} has no keys`));

function has(value: Json, key: Json): boolean {
  if (value instanceof Map && typeof key === "string") return value.has(key);
  if (Array.isArray(value) && typeof key === "number") return key >= 0 && key < value.length;
  return value !== null && fail(`Cannot check whether ${typeOf(value)} has a ${typeOf(key)} key`);
}

function contains(whole: Json, part: Json): boolean {
  if (typeof whole === "string" && typeof part === "string") return whole.includes(part);
  if (Array.isArray(whole) && Array.isArray(part))
    return part.every((wanted) => whole.some((item) => contains(item, wanted)));
  if (!(whole instanceof Map && part instanceof Map)) return equal(whole, part);
  return [...part].every(([key, wanted]) => whole.has(key) && contains(whole.get(key) as Json, wanted));
}

function indices(whole: Json, part: Json): Json {
  if (typeof whole === "string" && typeof part === "string") return get([...whole], [...part]);
  return get(whole, Array.isArray(whole) && !Array.isArray(part) ? [part] : part);
}

function fromEntries(entries: Json): JsonObject {
  const object: JsonObject = new Map();
  for (const entry of iterable(entries).values()) {
    const key = ["key", "k", "name", "Name", "K", "Key"].map((name) => get(entry, name)).find(isTrue) ?? null;
    if (typeof key !== "string") fail(`Cannot use ${describe(key)} as object key`);
    object.set(key, get(entry, ["value", "v"].find((name) => has(entry, name)) ?? "Value"));
  }
  return object;
}

function flatten(value: Json, depth: Json): Json {
  if (asNumber(depth) < 0) fail("flatten depth must not be negative");
  return ([...iterable(value).values()] as unknown[]).flat(asNumber(depth)) as Json[];
}

function join(items: Json, separator: Json): string {
  const textOf = (item: Json) => (isIterable(item) ? refuse("", item, "be added") : toText(item ?? ""));
  if (separator !== null && typeof separator !== "string") refuse("", separator, "be added");
  return Array.from(iterable(items).values(), textOf).join((separator as string | null) ?? "");
}

function reverse(value: Json): Json {
  if (typeof value === "string") return [...value].reverse().join("");
  return Array.isArray(value) ? value.toReversed() : value === null ? [] : get(value, 0);
}

const sortable = (value: Json): Json[] =>
  Array.isArray(value) ? value : fail(`${describe(value)} cannot be sorted, as it is not an array`);

type Keyed = { key: Json; item: Json };
const byKey = (a: Keyed, b: Keyed): number => compare(a.key, b.key);

/** One that works on an array's items, each with all the outputs of its argument. */
const keyed =
  (body: (entries: Keyed[]) => Json): Native =>
  (filter) =>
  (input, env, emit) => {
    iterable(plain(input));
    const entries = sortable(plain(input)).map((item) => ({ key: collect(filter, item, env) as Json, item }));
    // Single keys order as the arrays that hold them do, and compare faster.
    if (entries.every(({ key }) => length(key) === 1)) for (const entry of entries) entry.key = get(entry.key, 0);
    emit(body(entries));
  };

function group(entries: Keyed[]): Json {
  const groups: Json[][] = [];
  for (const [at, { key, item }] of entries.sort(byKey).entries()) {
    if (at > 0 && equal(key, (entries[at - 1] as Keyed).key)) groups.at(-1)?.push(item);
    else groups.push([item]);
  }
  return groups;
}

const extreme = (replaces: (order: number) => boolean): Native =>
  keyed((entries) =>
    entries.length === 0 ? null : entries.reduce((best, next) => (replaces(byKey(next, best)) ? next : best)).item,
  );

export const collectionNatives: Natives = {
  "type/0": pure(typeOf),
  "length/0": pure(length),
  "keys/0": pure((value) => (value instanceof Map ? sortedKeys(value) : keys(value))),
  "keys_unsorted/0": pure(keys),
  "has/1": pure(has),
  "contains/1": pure((a, b) =>
    typeOf(a) === typeOf(b) ? contains(a, b) : refuse(a, b, "have their containment checked"),
  ),
  "indices/1": pure(indices),
  "to_entries/0": pure((object) => keys(object).map((key) => objectOf({ key, value: get(object, key) }))),
  "from_entries/0": pure(fromEntries),
  "add/0": pure((items) => sum(iterable(items).values())),
  "flatten/1": pure(flatten),
  "join/1": pure(join),
  "reverse/0": pure(reverse),
  "sort/0": pure((items) => sortable(items).toSorted(compare)),
  "sort_by/1": keyed((entries) => entries.sort(byKey).map(({ item }) => item)),
  "group_by/1": keyed(group),
  "min_by/1": extreme((order) => order < 0),
  "max_by/1": extreme((order) => order >= 0),
};
