// `dlopen` and `dlsym`: Emscripten's, with what Pyodide sets up for them and a way back from a failure.

import type { Emscripten, Import, Imports } from "./emscripten.js";

/** `imports` is also the table of global symbols. */
export function linkerImports(module: Emscripten, imports: Imports): Record<string, Import> {
  const open = imports._dlopen_js as Import;
  const lookUp = imports._dlsym_js as Import;

  function exportSymbols(): void {
    if (!module.exportSymbols) return;
    module.exportSymbols();
    module.exportSymbols = undefined;
    // Rust's standard library uses this name.
    imports.open64 ??= imports.open;
  }

  /** Left in place, a missing symbol would fail every later library, and this one would pass for loaded. */
  function forgetFailure(): void {
    const libraries = module.LDSO.loadedLibsByName;
    for (const [name, { value }] of Object.entries(module.GOT)) if (value === -1) delete module.GOT[name];
    for (const [name, { exports }] of Object.entries(libraries)) if (exports === "loading") delete libraries[name];
  }

  return {
    _dlopen_js(handle) {
      exportSymbols();
      module.hasLoadedLibraries = true;
      const result = open(handle);
      if (!result) forgetFailure();
      return result;
    },
    _dlsym_js(...args) {
      exportSymbols();
      return lookUp(...args);
    },
  };
}
