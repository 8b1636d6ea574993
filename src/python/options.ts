// The `python` option.

import { checkKeys } from "../validate.js";

export interface PythonOptions {
  prewarm?: boolean;
  packageDir?: string;
  packageBaseUrl?: string;
}

export function checkPythonOptions(options: PythonOptions): PythonOptions {
  checkKeys("python", options, ["prewarm", "packageDir", "packageBaseUrl"]);
  return { ...options };
}
