// The wall around the interpreter: a JavaScript realm that holds nothing of the host's but one function.

import { readFileSync } from "node:fs";
import { isArrayBuffer } from "node:util/types";
import { type Context, createContext, Script } from "node:vm";

/** Serves the realm. Its arguments are the realm's to choose: they are primitives, and no more can be assumed. */
export type Service = (name: string, buffer: ArrayBuffer, args: unknown[]) => number;

const isPrimitive = (value: unknown): boolean => typeof value !== "object" && typeof value !== "function";

export class SealedRealm {
  readonly context: Context = createContext(Object.create(null), { codeGeneration: { strings: false, wasm: true } });
  readonly #start: (host: unknown, systemCalls: string, maxMemoryBytes: number) => void;

  constructor(script: URL) {
    const source = `(() => {${readFileSync(script, "latin1")}\nreturn realm.start})()`;
    this.#start = new Script(source, { filename: "realm.js" }).runInContext(this.context);
  }

  /** The only call into the realm, made before any Python has run. A result of NaN makes it abandon the program. */
  start(service: Service, systemCalls: string[], maxMemoryBytes: number): void {
    const host = (name: unknown, buffer: unknown, ...args: unknown[]): number =>
      typeof name === "string" && isArrayBuffer(buffer) && args.every(isPrimitive)
        ? Number(service(name, buffer as ArrayBuffer, args))
        : Number.NaN;
    const start = this.#start;
    start(host, systemCalls.join(" "), maxMemoryBytes);
  }
}
