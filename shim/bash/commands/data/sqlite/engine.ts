// SQLite, from sql.js, as a new WebAssembly instance for each command, so that nothing passes from one to the next.
//
// It is the build for browsers, whose files are in its own memory and which has no code to reach the host's. The
// globals that it uses are replaced, to give it the sandbox's clock, zone, random numbers and memory limit.

import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Script } from "node:vm";
import { Errno } from "../../../../protocol/errno.js";
import type { Invocation } from "../../command.js";
import { toCivil, zoneOf } from "../../shared/time/zone.js";

/** A file in the instance's memory. */
export interface MemoryFile {
  filename: string;
  exec(sql: string): { values: unknown[][] }[];
  /** A copy of its pages, whose header differs even if nothing has changed. */
  export(): Uint8Array;
}

type CFunction = (...args: number[]) => number;
type CName =
  | "open"
  | "close_v2"
  | "errmsg"
  | "prepare_v2"
  | "step"
  | "reset"
  | "finalize"
  | "bind_text"
  | "create_function_v2"
  | `value_${"type" | "blob" | "bytes"}`
  | `result_${"blob" | "int" | "error"}`;
type ColumnName = "count" | "name" | "type" | "blob" | "bytes" | "double";

export type Library = Record<`_sqlite3_${CName | `column_${ColumnName}`}` | "_malloc" | "_free", CFunction> & {
  Database: new (bytes: Uint8Array) => MemoryFile;
  addFunction(callback: (...args: number[]) => void, signature: string): number;
};

export interface Engine {
  library: Library;
  /** Valid until the next call into the library. */
  heap(): Buffer;
}

interface Memory {
  buffer: ArrayBuffer;
  grow(pages: number): number;
}

declare const WebAssembly: {
  Memory: new () => Memory;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: object };
};

const PAGE_BYTES = 65536;
const require = createRequire(import.meta.url);
const wasm = new WebAssembly.Module(readFileSync(require.resolve("sql.js/dist/sql-wasm-browser.wasm")));
const glue = readFileSync(require.resolve("sql.js/dist/sql-wasm-browser.js"), "utf8");
const load = new Script(
  `(function ({ Date, Uint8Array, crypto, console, globalThis, self, process, module, exports, fetch }) {${glue}\nreturn initSqlJs})`,
).runInThisContext() as (globals: object) => (settings: object) => Promise<Library>;

/** A `Date` that tells the sandbox's time in the sandbox's zone. */
function clockOf(io: Invocation) {
  const zone = zoneOf(io.env.TZ);
  const local = (date: Date) => toCivil(Math.floor(date.getTime() / 1000), zone);
  return class extends Date {
    static override now = () => io.now();
    override getFullYear = () => local(this).year;
    override getMonth = () => local(this).month - 1;
    override getDate = () => local(this).day;
    override getDay = () => local(this).weekday;
    override getHours = () => local(this).hour;
    override getMinutes = () => local(this).minute;
    override getTimezoneOffset = () => -zone.offsetAt(this.getTime() / 1000) / 60;
  };
}

export async function startEngine(io: Invocation): Promise<Engine> {
  const allow = (bytes: number, share: number) => {
    if (bytes <= io.job.limits.maxMemoryBytes * share) return;
    io.kernel.call("exceeded", ["maxMemoryBytes"]);
    throw new Errno("EINTR");
  };
  const start = load({
    Date: clockOf(io),
    // The contents of its files are arrays made by length.
    Uint8Array: new Proxy(Uint8Array, {
      construct(target, args) {
        if (typeof args[0] === "number") allow(args[0], 1 / 4);
        return Reflect.construct(target, args);
      },
    }),
    crypto: { getRandomValues: (bytes: Uint8Array) => bytes.set(bytes.map(() => io.random() * 256)) },
    console: { log() {}, error() {} },
    globalThis: { TextDecoder },
  });

  let memory: Memory;
  const library = await start({
    instantiateWasm(imports: object, ready: (instance: object) => void) {
      const instance = new WebAssembly.Instance(wasm, imports);
      memory = Object.values(instance.exports).find((value) => value instanceof WebAssembly.Memory) as Memory;
      const grow = memory.grow.bind(memory);
      memory.grow = (pages) => {
        allow(memory.buffer.byteLength + pages * PAGE_BYTES, 1 / 2);
        return grow(pages);
      };
      ready(instance);
    },
  });
  let heap: Buffer = Buffer.alloc(0);
  return {
    library,
    heap() {
      // Growth empties the views of the old memory.
      if (heap.length === 0) heap = Buffer.from(memory.buffer);
      return heap;
    },
  };
}
