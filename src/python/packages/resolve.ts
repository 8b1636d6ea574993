// Turns the names and wheel paths that a caller asks for into packages, dependencies included.

import { readdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { messageOf } from "../../errors.js";
import { sha256 } from "../cache.js";
import { checkPythonOptions, hostFile } from "../options.js";
import { type FetchOptions, fetchPackage } from "./fetch.js";
import { type LockEntry, readLock } from "./lock.js";
import { canonicalName, makePackage, type Package, packageError } from "./package.js";

/** name-version[-build]-python-abi-platform.whl */
const WHEEL = /^([^-]+)-.+-([^-]+)\.whl$/;
const RUNNABLE_PLATFORM = /(^|\.)any($|\.)|2026_0_wasm32/;

const isPath = (name: string): boolean => name.endsWith(".whl");

async function readWheel(path: string): Promise<Package> {
  const [, distribution, platform] = WHEEL.exec(basename(path)) ?? [];
  const name = canonicalName(distribution ?? basename(path, ".whl"));
  if (platform && !RUNNABLE_PLATFORM.test(platform))
    throw packageError(basename(path), `it is built for ${platform}. Use a pure Python wheel, or one for this Pyodide`);
  const bytes = await readFile(path).catch((error: unknown) => {
    throw packageError(basename(path), messageOf(error), error);
  });
  return makePackage({ name, sha256: await sha256(bytes), isSharedLibrary: false }, bytes);
}

/** The one wheel of this package among the files, unless it is the lock file's, which must be verified. */
function otherWheel(name: string, files: string[], entry: LockEntry | undefined): string | undefined {
  if (entry && files.includes(entry.fileName)) return undefined;
  const matches = files.filter((file) => canonicalName(WHEEL.exec(file)?.[1] ?? "") === name);
  if (matches.length > 1) throw packageError(name, `python.packageDir has ${matches.join(" and ")}. Give one's path`);
  return matches[0];
}

/** Leaves out the packages, asked for by name, that are `installed`. */
export async function resolvePackages(
  wanted: readonly string[],
  options: FetchOptions,
  installed: ReadonlyMap<string, unknown>,
  mustCache = false,
): Promise<Package[]> {
  if (wanted.every((name) => installed.has(canonicalName(name)))) return [];
  const folder = String(options.packageDir ?? "");
  const files = folder ? await readdir(folder).catch((): string[] => []) : [];
  const lock = await readLock(options);
  const wheels: Package[] = [];
  for (const path of wanted.filter(isPath)) {
    if (/^https?:/i.test(path))
      throw packageError(path, "a wheel is not fetched by URL. Download it and give its path");
    wheels.push(await readWheel(files.includes(path) ? join(folder, path) : hostFile("path in preloadPackages", path)));
  }

  const entries: LockEntry[] = [];
  const given = new Set([...installed.keys(), ...wheels.map(({ info }) => info.name)]);
  // A set's iterator also visits what is added meanwhile.
  const names = new Set(wanted.filter((name) => !isPath(name)).map(canonicalName));
  for (const name of names) {
    if (given.has(name)) continue;
    const entry = lock.get(name);
    const file = otherWheel(name, files, entry);
    if (file) wheels.push(await readWheel(join(folder, file)));
    else if (entry) entries.push(entry);
    else
      throw packageError(
        name,
        "it is not in Pyodide's lock file. Put its wheel in python.packageDir, or give its path",
      );
    for (const dependency of entry?.depends ?? []) names.add(canonicalName(dependency));
  }
  return [...(await Promise.all(entries.map((entry) => fetchPackage(entry, options, mustCache)))), ...wheels];
}

/** Fills the cache with these packages and their dependencies, so that they load later without the network. */
export async function cachePackages(
  names: readonly string[],
  options: FetchOptions = {},
): Promise<{ name: string; bytes: number }[]> {
  const { packageDir, packageBaseUrl } = options;
  const checked = { ...options, ...checkPythonOptions({ packageDir, packageBaseUrl }) };
  const packages = await resolvePackages(names, checked, new Map(), true);
  return packages.map(({ info }) => ({ name: info.name, bytes: info.size }));
}
