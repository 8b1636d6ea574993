// The `python` option.

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { checkKeys, checkName, checkOptional, invalid } from "../validate.js";

export interface PythonOptions {
  /** Start an interpreter in the background when the sandbox is created. */
  prewarm?: boolean | undefined;
  /** A host folder of wheels, looked in before the cache. */
  packageDir?: string | URL | undefined;
  /** Where the packages of Pyodide's lock file are downloaded from. Default: Pyodide's CDN. */
  packageBaseUrl?: string | undefined;
  /**
   * End this sandbox's idle interpreter, and lose its globals, once this many others in the process have been used
   * since. Default: never.
   */
  maxIdleInterpreters?: number | undefined;
}

export function hostFile(name: string, path: unknown): string {
  if (path instanceof URL || (typeof path === "string" && path.startsWith("file:"))) {
    if (!URL.canParse(String(path)) || new URL(path).protocol !== "file:") throw invalid(name, "a file: URL", path);
    return fileURLToPath(path);
  }
  checkName(name, path);
  return resolve(path as string);
}

export function checkPythonOptions(options: PythonOptions): PythonOptions {
  checkKeys("python", options, ["prewarm", "packageDir", "packageBaseUrl", "maxIdleInterpreters"]);
  const { prewarm, packageDir, packageBaseUrl: url, maxIdleInterpreters: cap } = options;
  checkOptional("python.prewarm", prewarm, "boolean");
  if (url !== undefined && !(typeof url === "string" && /^https?:\/\//i.test(url) && URL.canParse(url)))
    throw invalid("python.packageBaseUrl", "an http or https URL", url);
  if (cap !== undefined && !(Number.isSafeInteger(cap) && cap >= 0))
    throw invalid("python.maxIdleInterpreters", "a whole number, 0 or more", cap);
  return { ...options, packageDir: packageDir === undefined ? undefined : hostFile("python.packageDir", packageDir) };
}
