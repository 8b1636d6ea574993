// A package whose bytes the host has in hand.

import { unzipSync } from "fflate";
import type { PackageInfo } from "../../../shim/protocol/python.js";
import { ConfigError } from "../../errors.js";

export interface Package {
  info: PackageInfo;
  bytes: Uint8Array;
}

/** The one spelling of a name, as package indexes compare them. */
export const canonicalName = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, "-");

export const packageError = (name: string, reason: string, cause?: unknown): ConfigError =>
  new ConfigError(`Cannot load the Python package ${JSON.stringify(name)}: ${reason}`, { cause });

export function makePackage(info: Omit<PackageInfo, "size">, bytes: Uint8Array): Package {
  try {
    unzipSync(bytes, { filter: () => false });
  } catch (error) {
    throw packageError(info.name, "it is not a zip archive, as a wheel is", error);
  }
  return { info: { ...info, size: bytes.length }, bytes };
}
