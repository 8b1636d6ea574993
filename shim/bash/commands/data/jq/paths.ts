// Reads and changes values by key and by path.

import { lengthOf, sliceOf } from "../../shared/characters.js";
import { type Emit, type Item, Located, plain } from "./filter.js";
import { compare, equal, fail, type Json, type JsonObject, typeOf } from "./json.js";
import { describe } from "./print.js";

/** An array this long could not be held anyway. */
const MAX_INDEX = 2 ** 27;

function bounds(slice: JsonObject, length: number): [start: number, end: number] {
  const bound = (name: string, otherwise: number) => {
    const value = slice.get(name) ?? otherwise;
    if (typeof value !== "number") return fail("Start and end indices of an array slice must be numbers");
    return Math.min(Math.max(value < 0 ? value + length : value, 0), length);
  };
  const start = Math.floor(bound("start", 0));
  return [start, Math.max(start, Math.ceil(bound("end", length)))];
}

function cannotIndex(value: Json, key: Json): never {
  return fail(`Cannot index ${typeOf(value)} with ${typeof key === "string" ? `string "${key}"` : typeOf(key)}`);
}

export function get(value: Json, key: Json): Json {
  if (typeof key === "string" && value instanceof Map) return value.get(key) ?? null;
  if (Array.isArray(value)) {
    if (typeof key === "number") return value[key < 0 ? key + value.length : key] ?? null;
    if (key instanceof Map) return value.slice(...bounds(key, value.length));
    if (Array.isArray(key)) {
      const occursAt = (at: number) =>
        at + key.length <= value.length && key.every((item, by) => equal(item, value[at + by] as Json));
      return key.length === 0 ? [] : [...value.keys()].filter(occursAt);
    }
  }
  if (typeof value === "string" && key instanceof Map) return sliceOf(value, ...bounds(key, lengthOf(value)));
  if (value === null && (typeof key === "string" || typeof key === "number" || key instanceof Map)) return null;
  return cannotIndex(value, key);
}

export const child = (item: Item, key: Json): Item =>
  item instanceof Located ? new Located(get(item.value, key), [...item.path, key]) : get(item, key);

export const isIterable = (value: Json): value is Json[] | JsonObject => typeof value === "object" && value !== null;

export const iterable = (value: Json): Json[] | JsonObject =>
  isIterable(value) ? value : fail(`Cannot iterate over ${describe(value)}`);

export function iterate(item: Item, emit: Emit): void {
  const container = iterable(plain(item));
  if (item instanceof Located) for (const key of container.keys()) emit(child(item, key));
  else for (const value of container.values()) emit(value);
}

export const asPath = (path: Json): Json[] => (Array.isArray(path) ? path : fail("Path must be specified as an array"));

export const getPath = (value: Json, path: Json[]): Json => path.reduce(get, value);

/** Makes a series of changes, copying each container only the first time. */
export class Editor {
  readonly #owned = new Set<Json>();

  /** Says that nothing else refers to `container`. */
  own<T extends Json>(container: T): T {
    this.#owned.add(container);
    return container;
  }

  /** Says that a program has seen `value`, and may keep it or anything in it. */
  expose(value: Json): Json {
    if (this.#owned.has(value)) this.#owned.clear();
    return value;
  }

  set(root: Json, path: Json[], value: Json, depth = 0): Json {
    const key = path[depth];
    if (key === undefined) return value;
    const inner = this.set(get(root, key), path, value, depth + 1);
    const owned = this.#owned.has(root);
    if (typeof key === "string")
      return ((owned ? root : this.own(new Map(root as JsonObject))) as JsonObject).set(key, inner);
    if (typeof root === "string" || Array.isArray(key))
      fail(`Cannot update field at ${typeOf(key)} index of ${typeOf(root)}`);
    const array = owned ? (root as Json[]) : this.own([...((root as Json[] | null) ?? [])]);
    if (key instanceof Map) {
      if (!Array.isArray(inner)) fail("A slice of an array can only be assigned another array");
      const [start, end] = bounds(key, array.length);
      return array.slice(0, start).concat(inner, array.slice(end));
    }
    const at = Math.trunc(key as number) + ((key as number) < 0 ? array.length : 0);
    if (!(at >= 0 && at < MAX_INDEX)) fail(at < 0 ? "Out of bounds negative array index" : "Array index too large");
    while (array.length < at) array.push(null);
    array[at] = inner;
    return array;
  }
}

function deleteSorted(root: Json, paths: Json[][], depth: number): Json {
  if (root === null) return root;
  if (!isIterable(root)) fail(`Cannot delete fields from ${typeOf(root)}`);
  const editor = new Editor();
  const doomed = new Set<Json>();
  let result: Json = root;
  for (let from = 0, to = 0; from < paths.length; from = to) {
    const first = paths[from] as Json[];
    const key = first[depth] as Json;
    for (to++; to < paths.length && equal(key, paths[to]?.[depth] as Json); ) to++;
    const inner = get(result, key);
    if (first.length > depth + 1) {
      if (inner !== null) result = editor.set(result, [key], deleteSorted(inner, paths.slice(from, to), depth + 1));
    } else if (!Array.isArray(root)) doomed.add(key);
    else if (key instanceof Map) for (let [at, end] = bounds(key, root.length); at < end; at++) doomed.add(at);
    else doomed.add(typeof key === "number" && key < 0 ? key + root.length : key);
  }
  if (Array.isArray(result)) return result.filter((_, at) => !doomed.has(at));
  const object = new Map(result as JsonObject);
  for (const key of doomed) object.delete(key as string);
  return object;
}

export function deletePaths(root: Json, paths: Json[][]): Json {
  if (paths.some((path) => path.length === 0)) return null;
  return paths.length === 0 ? root : deleteSorted(root, paths.toSorted(compare), 0);
}
