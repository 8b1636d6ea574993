// Holds WebAssembly code to the memory limit, whatever instructions it runs.

const MEMORY_SECTION = 5;
const PAGE_BYTES = 65536;

/** Reads an unsigned LEB128 number, and returns it with the offset after it. */
function readNumber(bytes: Uint8Array, start: number): [value: number, end: number] {
  let value = 0;
  for (let offset = start; ; offset++) {
    const byte = bytes[offset] ?? 0;
    value += (byte & 127) * 128 ** (offset - start);
    if (byte < 128) return [value, offset + 1];
  }
}

/** Where the section that declares the module's own memories starts, if it has one. */
function findMemorySection(bytes: Uint8Array): number | undefined {
  for (let offset = 8; offset < bytes.length; ) {
    const [size, start] = readNumber(bytes, offset + 1);
    if (bytes[offset] === MEMORY_SECTION) return start;
    offset = start + size;
  }
  return undefined;
}

/** Lowers the maximum that the module declares for its memory, so that the engine itself refuses to go beyond it. */
export function capMemory(bytes: Uint8Array, maxBytes: number): void {
  // The section holds a count and flags, a byte each, then the initial size and the maximum.
  const [initial, start] = readNumber(bytes, (findMemorySection(bytes) as number) + 2);
  const [maximum, end] = readNumber(bytes, start);
  const pages = Math.max(initial, Math.min(maximum, Math.floor(maxBytes / PAGE_BYTES)));
  for (let offset = start; offset < end; offset++)
    bytes[offset] = ((pages >>> (7 * (offset - start))) & 127) | (offset < end - 1 ? 128 : 0);
}

/** From here on, a module that brings a memory of its own does not load. Shared libraries import the interpreter's. */
export function refuseFurtherMemories(): void {
  WebAssembly.Module = new Proxy(WebAssembly.Module, {
    construct(Module, [source]: [Uint8Array]) {
      const bytes = new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
      if (findMemorySection(bytes) !== undefined) throw new Error("a shared library cannot have a memory of its own");
      return new Module(bytes);
    },
  });
}
