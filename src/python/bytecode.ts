// Library modules as one sandbox's interpreters compiled them, so that the next need not. The library ships as source.
// The bytes are a guest's, so they are never read here, never stored, and never given to another sandbox.

const MAX_BYTES = 32 << 20;
/** Counted for each entry, so that many empty ones are bounded too. */
const ENTRY_BYTES = 256;

export class BytecodeCache {
  readonly #modules = new Map<string, Uint8Array>();
  #bytes = 0;

  get(path: string): Uint8Array | undefined {
    return this.#modules.get(path);
  }

  /** Drops it if the cache is full. */
  keep(path: string, code: Uint8Array): void {
    const cost = ENTRY_BYTES + 2 * path.length + code.length;
    if (this.#bytes + cost > MAX_BYTES) return;
    this.#modules.set(path, new Uint8Array(code));
    this.#bytes += cost;
  }

  clear(): void {
    this.#modules.clear();
    this.#bytes = 0;
  }
}
