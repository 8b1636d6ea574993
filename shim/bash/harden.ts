// Narrows what a fault in a command could come to. Scripts are only ever data here, and this keeps them so.

import { guardHugeStrings } from "./huge-strings.js";

function refuse(): never {
  throw new EvalError("Code generation from strings is disallowed in the bash guest");
}

/** Once, before the first job. */
export function harden(): void {
  const locked = { writable: false, configurable: false };
  const blocked = (original: object) => new Proxy(original, { apply: refuse, construct: refuse });
  // Every function leads to the constructor of its kind, which compiles text.
  for (const sample of [() => {}, async () => {}, function* () {}, async function* () {}]) {
    const prototype = Object.getPrototypeOf(sample);
    Object.defineProperty(prototype, "constructor", { value: blocked(prototype.constructor) });
  }
  Object.defineProperty(globalThis, "Function", { value: Function.prototype.constructor, ...locked });
  Object.defineProperty(globalThis, "eval", { value: refuse, ...locked });
  // A property planted here, through a key such as `__proto__` in some file, would reach the jobs of other sandboxes.
  Object.preventExtensions(Object.prototype);
  guardHugeStrings();
}
