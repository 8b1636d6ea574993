// Pyodide's lock file: the packages that were built for it, with their checksums and dependencies.

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { array, string } from "../../../shim/protocol/schema.js";
import { ConfigError, messageOf } from "../../errors.js";
import type { PythonOptions } from "../options.js";
import { canonicalName } from "./package.js";

const require = createRequire(import.meta.url);
const FILE_NAME = "pyodide-lock.json";

export interface LockEntry {
  name: string;
  fileName: string;
  sha256: string;
  depends: string[];
  imports: string[];
  isSharedLibrary: boolean;
}

export const pyodideVersion = (): string => (require("pyodide/package.json") as { version: string }).version;

function toEntry(key: string, fields: Record<string, unknown>): LockEntry {
  const { file_name: fileName, sha256, depends = [], imports = [], install_dir } = fields;
  const isList = array(string);
  if (!string(fileName) || !/^\w[\w.+!-]*$/.test(fileName)) throw new Error(`${key} has no plain file_name`);
  if (!string(sha256) || !/^[0-9a-f]{64}$/.test(sha256)) throw new Error(`${key} has no sha256`);
  if (!isList(depends) || !isList(imports)) throw new Error(`${key} has a malformed list`);
  return { name: canonicalName(key), fileName, sha256, depends, imports, isSharedLibrary: install_dir === "dynlib" };
}

async function readEntries(path: string): Promise<LockEntry[]> {
  try {
    const { packages } = JSON.parse(new TextDecoder().decode(await readFile(path)));
    return Object.entries(packages).map(([key, fields]) => toEntry(key, fields as Record<string, unknown>));
  } catch (error) {
    throw new ConfigError(`Cannot read the lock file ${path}: ${messageOf(error)}`, { cause: error });
  }
}

let standard: Promise<LockEntry[]> | undefined;

/** By canonical name. A lock file in `packageDir` adds to Pyodide's own, and wins over it. */
export async function readLock({ packageDir }: PythonOptions): Promise<Map<string, LockEntry>> {
  standard ??= readEntries(require.resolve("pyodide/package.json").replace(/package\.json$/, FILE_NAME));
  const own = packageDir && join(String(packageDir), FILE_NAME);
  const entries = [...(await standard), ...(own && existsSync(own) ? await readEntries(own) : [])];
  return new Map(entries.map((entry) => [entry.name, entry]));
}
