// Gets the bytes of a package in the lock file: from `packageDir`, the cache or the network, and always verified.

import { join } from "node:path";
import { messageOf } from "../../errors.js";
import { cacheFolder, readCached, sha256, writeCached } from "../cache.js";
import type { PythonOptions } from "../options.js";
import { type LockEntry, pyodideVersion } from "./lock.js";
import { makePackage, type Package, packageError } from "./package.js";

/** Several times the largest that Pyodide has. */
const MAX_PACKAGE_BYTES = 512 << 20;

export interface PackageProgress {
  name: string;
  /** `"download"` is reported as the bytes arrive, and the others once. */
  source: "packageDir" | "cache" | "download";
  bytes: number;
  /** Unset where a server does not say. */
  totalBytes: number | undefined;
}

export interface FetchOptions extends Pick<PythonOptions, "packageDir" | "packageBaseUrl"> {
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: PackageProgress) => void) | undefined;
}

async function download({ name, fileName }: LockEntry, options: FetchOptions): Promise<Uint8Array> {
  const base = options.packageBaseUrl ?? `https://cdn.jsdelivr.net/pyodide/v${pyodideVersion()}/full/`;
  const url = new URL(base);
  url.pathname = `${url.pathname.replace(/\/$/, "")}/${fileName}`;
  const parts: Uint8Array[] = [];
  try {
    if (url.username || url.password) throw new Error("a URL cannot hold a user name or password");
    const response = await fetch(url, { signal: options.signal ?? null });
    if (!response.ok || !response.body) {
      await response.body?.cancel();
      throw new Error(`HTTP ${response.status}`);
    }
    const totalBytes = Number(response.headers.get("content-length")) || undefined;
    let bytes = 0;
    for await (const part of response.body) {
      parts.push(part);
      bytes += part.length;
      if (bytes > MAX_PACKAGE_BYTES) throw new Error(`it is longer than ${MAX_PACKAGE_BYTES} bytes`);
      options.onProgress?.({ name, source: "download", bytes, totalBytes });
    }
  } catch (error) {
    const cause = messageOf((error as Error).cause ?? error);
    const remedy = `Put ${fileName} in python.packageDir, or set python.packageBaseUrl`;
    throw packageError(name, `the download from ${url.origin} failed (${cause}). ${remedy}`, error);
  }
  return Buffer.concat(parts);
}

/** With `mustCache`, a download that cannot be kept is an error. */
export async function fetchPackage(entry: LockEntry, options: FetchOptions, mustCache: boolean): Promise<Package> {
  const { name, fileName, isSharedLibrary } = entry;
  const isIntact = async (bytes: Uint8Array): Promise<boolean> => (await sha256(bytes)) === entry.sha256;
  const found = (bytes: Uint8Array, source?: PackageProgress["source"]): Package => {
    if (source) options.onProgress?.({ name, source, bytes: bytes.length, totalBytes: bytes.length });
    return makePackage({ name, sha256: entry.sha256, isSharedLibrary }, bytes);
  };

  const local = options.packageDir && (await readCached(join(String(options.packageDir), fileName)));
  if (local && (await isIntact(local))) return found(local, "packageDir");
  if (local)
    throw packageError(
      name,
      `${fileName} in python.packageDir does not match the lock file's checksum. To use another build, give its path`,
    );

  const folder = await cacheFolder("packages");
  const path = folder && join(folder, `${entry.sha256.slice(0, 16)}-${fileName}`);
  const cached = path && (await readCached(path));
  if (cached && (await isIntact(cached))) return found(cached, "cache");

  const bytes = await download(entry, options);
  if (!(await isIntact(bytes))) throw packageError(name, `the download does not match the lock file's checksum`);
  const isKept = path && (await writeCached(path, [bytes]));
  if (mustCache && !isKept) throw packageError(name, "the cache cannot be written. Set COFFERDAM_CACHE_DIR");
  return found(bytes);
}
