// Prints the milliseconds from the first line of a new process, imports included, to Python's first answer.

import assert from "node:assert/strict";

const start = performance.now();
if (process.argv[2] === "pyodide") {
  const { loadPyodide } = await import("pyodide");
  assert.equal((await loadPyodide()).runPython("6 * 7"), 42);
} else {
  const { Sandbox } = await import("cofferdam");
  const sandbox = await Sandbox.create({ isolation: process.argv[2] });
  assert.equal((await sandbox.executePython("6 * 7")).value, "42");
}
console.log(performance.now() - start);
