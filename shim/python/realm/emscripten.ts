// The parts of Emscripten's runtime, and of CPython's C API, that the realm uses. Pointers are numbers.

export type Import = (...args: number[]) => number | bigint | null;
export type Imports = Record<string, unknown>;

export interface Emscripten {
  HEAPU8: Uint8Array<ArrayBuffer>;
  HEAPU32: Uint32Array;
  ENV: Record<string, string>;
  FS: { lookupPath(path: string): unknown; readFile(path: string): Uint8Array };
  LDSO: { loadedLibsByName: Record<string, { exports: unknown }> };
  /** Ours. Once it is set, the memory image no longer makes the interpreter clean. */
  hasLoadedLibraries?: boolean;
  /** The address of each symbol that a library uses, or -1. */
  GOT: Record<string, { value: number }>;
  /** The build adds these two. */
  exportSymbols?: (() => void) | undefined;
  embeddedJavaScript(): number;
  addFunction(callback: (...args: number[]) => number, signature: string): number;
  getWasmTableEntry(index: number): (...args: number[]) => number;
  growMemory(size: number): number | undefined;
  mmapAlloc(size: number): number;
  stackSave(): number;
  stackRestore(pointer: number): void;
  stringToUTF8OnStack(text: string): number;

  ___stack_low: number;
  ___stack_high: number;
  _tzname: number;
  _sbrk(increment: number): number;
  _free(pointer: number): void;

  __Py_emscripten_signal_clock: number;
  _Py_EMSCRIPTEN_SIGNAL_HANDLING: number;
  _PyExc_OSError: number;
  _PyType_Type: number;
  _Py_InitializeEx(installSignalHandlers: number): void;
  _PyThreadState_Get(): number;
  _PyRun_SimpleString(code: number): number;
  _PyImport_ImportModule(name: number): number;
  _PyObject_GetAttrString(object: number, name: number): number;
  _PyObject_Vectorcall(callable: number, args: number, count: number, keywords: number): number;
}

/** The realm's only way out. Besides the buffer, which the realm made, only primitives cross. */
export type Host = (name: string, buffer: ArrayBuffer, ...args: (number | bigint | string | undefined)[]) => number;
