// Reads a TOML file of settings, however an editor saved it. Each refusal names the file.

import { readFile, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { parse, TomlError } from "smol-toml";
import { ConfigError, messageOf } from "../errors.js";
import { codeOf } from "../fs/mounts/host-access.js";
import { decodeText } from "../fs/text.js";
import { show } from "../validate.js";
import { checkSettings, type Key, type Settings } from "./settings.js";

const MAX_BYTES = 1 << 20;

function decode(file: string, bytes: Buffer): string {
  // TOML starts with an ASCII character, so a zero beside it gives away UTF-16 that has no byte-order mark.
  const unmarked = bytes[0] === 0 ? "utf-16be" : bytes[1] === 0 ? "utf-16le" : undefined;
  try {
    return decodeText(file, bytes, unmarked).replace(/\r+\n?/g, "\n");
  } catch {
    throw new Error("it is neither UTF-8 nor UTF-16. Save it as UTF-8");
  }
}

function parseKeys(text: string, valid: readonly Key[]): Partial<Record<Key, unknown>> {
  const values: Partial<Record<Key, unknown>> = {};
  for (const [written, value] of Object.entries(parse(text))) {
    // `storage_dir` and `storageDir` are `storage-dir`.
    const key = written.replace(/_|(?<=[a-z])(?=[A-Z])/g, "-").toLowerCase() as Key;
    if (!valid.includes(key)) throw new Error(`unknown key ${show(written)}. Valid keys: ${valid.join(", ")}`);
    if (key in values) throw new Error(`it sets ${key} twice`);
    values[key] = value;
  }
  return values;
}

const reasonOf = (error: unknown): string =>
  error instanceof TomlError
    ? `line ${error.line}, column ${error.column}: ${error.message.split("\n")[0]?.replace("Invalid TOML document: ", "")}`
    : messageOf(error);

/** Undefined if there is no such file. */
export async function readSettingsFile(file: string, valid: readonly Key[]): Promise<Settings | undefined> {
  try {
    const stats = await stat(file);
    if (!stats.isFile()) throw new Error("it is not a file");
    if (stats.size > MAX_BYTES) throw new Error("it is larger than 1 MiB");
    return checkSettings(parseKeys(decode(file, await readFile(file)), valid), dirname(file));
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw new ConfigError(`Cannot use ${file}: ${reasonOf(error)}`, { cause: error });
  }
}
