export type { PythonExecOptions, PythonResult } from "./execute.js";
export type { PythonOptions } from "./options.js";
