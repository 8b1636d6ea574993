// What Emscripten expects of its surroundings, made inside the realm so that nothing of the host's enters it.

export function prepareGlobals(): void {
  const ignore = (): void => {};
  Object.assign(globalThis, { console: { log: ignore, warn: ignore, error: ignore }, performance: { now: Date.now } });
  // Formatting a stack runs the host's code. With this limit, none is ever captured.
  Object.defineProperty(Error, "stackTraceLimit", { value: undefined, writable: false, configurable: false });
}
