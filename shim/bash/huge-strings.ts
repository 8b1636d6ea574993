// V8 aborts the whole process, whatever its heap limit, when `split`, `match` or `replace` finds more pieces than an
// array can hold. Any command can be given such a string, so the check is made here, once for all of them.

/** Shorter strings cannot have too many pieces, and are not looked at. */
const HUGE_LENGTH = 2 ** 24;
const MAX_PIECES = 2 ** 24;

function hasTooManyPieces(text: string, pattern: unknown, findsAll: boolean): boolean {
  let count = 0;
  if (pattern instanceof RegExp) {
    if (!findsAll && !pattern.global) return false;
    const search = new RegExp(pattern, pattern.global ? pattern.flags : `${pattern.flags}g`);
    for (let last = 0; count <= MAX_PIECES && search.test(text); count++) {
      if (search.lastIndex === last) search.lastIndex += (text.codePointAt(last) ?? 0) > 0xffff ? 2 : 1;
      last = search.lastIndex;
    }
  } else if (findsAll && typeof pattern === "string") {
    if (pattern === "") return true;
    for (let at = text.indexOf(pattern); at >= 0 && count <= MAX_PIECES; count++)
      at = text.indexOf(pattern, at + pattern.length);
  }
  return count > MAX_PIECES;
}

/** Makes them throw what other allocations that are too large throw. */
export function guardHugeStrings(): void {
  for (const name of ["match", "replace", "replaceAll", "split"] as const) {
    const original = String.prototype[name] as (this: string, pattern: unknown, second: unknown) => unknown;
    const findsAll = name === "split" || name === "replaceAll";
    function guarded(this: string, pattern: unknown, second: unknown): unknown {
      const isBounded = this.length <= HUGE_LENGTH || (name === "split" && Number(second) <= MAX_PIECES);
      if (!isBounded && hasTooManyPieces(this, pattern, findsAll)) throw new RangeError("Invalid array length");
      return original.call(this, pattern, second);
    }
    Object.defineProperty(String.prototype, name, { value: guarded });
  }
}
