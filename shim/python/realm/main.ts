// Runs inside the sealed realm: starts CPython, then runs one program after another, each from the memory image.
// The realm drives and the host only answers, so the host never calls or awaits anything made in here.

import createModule from "pyodide/pyodide.asm.mjs";
import type { Emscripten, Host, Imports } from "./emscripten.js";
import { prepareGlobals } from "./globals.js";
import { type Ask, restrictImports } from "./imports.js";
import { capMemory, refuseFurtherMemories } from "./wasm.js";

/** Thrown through the interpreter's frames when the host has ended the program. */
const UNWIND = Symbol("unwind");
/** Of `tp_vectorcall_offset` in a `PyTypeObject`. */
const VECTORCALL_OFFSET_FIELD = 28;

const BOOT_ENV = {
  PYTHONHOME: "/usr",
  PYTHONHASHSEED: "0",
  PYTHONDONTWRITEBYTECODE: "1",
  PYTHONNOUSERSITE: "1",
  LANG: "C.UTF-8",
  LD_LIBRARY_PATH: "/usr/lib:/usr/lib/python3.14/site-packages",
};

/** Whatever the host throws, a stack overflow included, is a host object, and must go no further than this. */
function guard(host: Host): Host {
  return (name, buffer, a, b, c, d, e, f) => {
    let result: number;
    try {
      result = host(name, buffer, a, b, c, d, e, f);
    } catch {
      throw new RangeError("Maximum call stack size exceeded");
    }
    if (Number.isNaN(result)) throw UNWIND;
    return result;
  };
}

/** Asks the host for bytes: first how many there are, then to fill a buffer. */
function fetchBytes(host: Host, name: string, argument?: string): Uint8Array<ArrayBuffer> {
  const size = host(name, new ArrayBuffer(0), argument);
  if (size < 0) throw new Error(`cannot read ${argument}`);
  const buffer = new ArrayBuffer(size, { maxByteLength: size });
  host(name, buffer, argument);
  return new Uint8Array(buffer, 0, size);
}

async function instantiate(host: Host, systemCalls: string[], maxMemoryBytes: number): Promise<[Emscripten, Ask]> {
  const settings = {
    API: {},
    noInitialRun: true,
    noFSInit: true,
    thisProgram: "/usr/bin/python3",
    preRun: [() => Object.assign(module.ENV, BOOT_ENV)],
    instantiateWasm(imports: { env: Imports }, done: (instance: object, compiled: object) => void) {
      const binary = fetchBytes(host, "readInterpreter");
      capMemory(binary, maxMemoryBytes);
      const compiled = new WebAssembly.Module(binary);
      // An idle guest never collects garbage, so these megabytes are given back now.
      binary.buffer.resize(0);
      const disabled = (): number => 0;
      Object.assign(imports.env, { Jsv_GetError_import: disabled, JsvError_Check: disabled });
      restrictImports(imports.env, module, ask, systemCalls);
      done(new WebAssembly.Instance(compiled, imports), compiled);
    },
  };
  const module = settings as unknown as Emscripten;
  const ask: Ask = (name, a, b, c, d, e, f) => host(name, module.HEAPU8.buffer, a, b, c, d, e, f);
  await createModule(settings);
  refuseFurtherMemories();
  // The dynamic loader reads the libraries that another one needs through these two.
  module.FS.lookupPath = () => undefined;
  module.FS.readFile = (path) => fetchBytes(host, "readLibrary", path).slice();
  return [module, ask];
}

/**
 * Makes `OSError(...)` call a Python function, which gives the errors that C code raises Linux's numbers.
 * Returns what installs this in a started interpreter.
 */
function prepareErrorHook(module: Emscripten): () => void {
  const word = (address: number): number => module.HEAPU32[address >>> 2] as number;
  let factory = 0;
  const hook = module.addFunction(
    (_type, args, count, keywords) => module._PyObject_Vectorcall(factory, args, count, keywords),
    "iiiii",
  );
  return () => {
    const errors = module._PyImport_ImportModule(module.stringToUTF8OnStack("_cofferdam.errors"));
    factory = module._PyObject_GetAttrString(errors, module.stringToUTF8OnStack("make_os_error"));
    const slot = word(module._PyExc_OSError) + word(module._PyType_Type + VECTORCALL_OFFSET_FIELD);
    module.HEAPU32[slot >>> 2] = hook;
  };
}

async function run(host: Host, systemCalls: string[], maxMemoryBytes: number): Promise<never> {
  const [module, ask] = await instantiate(host, systemCalls, maxMemoryBytes);
  const runPython = (code: string): number => module._PyRun_SimpleString(module.stringToUTF8OnStack(code));
  const installErrorHook = prepareErrorHook(module);
  const stackTop = module.stackSave();
  ask("locateZoneNames", module._tzname);

  if (!ask("hasImage")) {
    module._Py_InitializeEx(1);
    const setup = `__import__('_cofferdam.boot').boot.prepare(${module._PyThreadState_Get()})`;
    if (runPython(setup) !== 0) throw new Error("its setup failed");
    ask("saveImage", module.___stack_low, module.___stack_high, module._sbrk(0));
  }
  for (;;) {
    const size = ask("imageSize");
    if (size > module.HEAPU8.length && !module.growMemory(size)) ask("mayGrow", 2 ** 32);
    ask("restoreImage");
    module.stackRestore(stackTop);
    let failure = "it stopped by itself";
    try {
      installErrorHook();
      module.HEAPU8[module._Py_EMSCRIPTEN_SIGNAL_HANDLING] = 1;
      runPython("__import__('_cofferdam.main').main.serve()");
    } catch (error) {
      if (error !== UNWIND) failure = describe(error);
    }
    ask("programEnded", failure, Number(module.hasLoadedLibraries ?? false));
  }
}

const describe = (error: unknown): string => (error instanceof Error ? error.message : "an uncaught C++ exception");

export function start(unguarded: Host, systemCalls: string, maxMemoryBytes: number): void {
  prepareGlobals();
  const host = guard(unguarded);
  run(host, systemCalls.split(" "), maxMemoryBytes).catch((error: unknown) => {
    host("programEnded", new ArrayBuffer(0), `it could not start (${describe(error)})`, 1);
  });
}
