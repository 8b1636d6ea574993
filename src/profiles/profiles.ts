// Finds profiles, and turns settings into the SDK's options.

import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { ConfigError, messageOf } from "../errors.js";
import { codeOf } from "../fs/mounts/host-access.js";
import type { SandboxOptions } from "../options.js";
import { hostPath } from "../store/open.js";
import { checkKeys, show } from "../validate.js";
import type { ProfileOptions } from "./index.js";
import { checkLabel, isLabel, PROFILE_KEYS, type Settings } from "./settings.js";
import { readSettingsFile } from "./settings-file.js";
import { configDir } from "./user-dirs.js";

export function profileDir(options: ProfileOptions = {}): string {
  checkKeys("profile options", options, ["dir"]);
  return options.dir === undefined ? join(configDir(), "profiles") : hostPath("dir", options.dir);
}

export async function profileNames(dir: string): Promise<string[]> {
  const files = await readdir(dir).catch((error: unknown) => {
    if (codeOf(error) === "ENOENT") return [];
    throw new ConfigError(`Cannot list the profiles in ${dir}: ${messageOf(error)}`, { cause: error });
  });
  return files
    .filter((file) => file.endsWith(".toml"))
    .map((file) => file.slice(0, -".toml".length))
    .filter(isLabel)
    .sort();
}

export async function readProfile(name: string, dir: string): Promise<{ file: string; settings: Settings }> {
  const file = join(dir, `${checkLabel("profile", name)}.toml`);
  const settings = await readSettingsFile(file, PROFILE_KEYS);
  if (settings) return { file, settings };
  const names = await profileNames(dir);
  const choices = names.length > 0 ? `Valid choices: ${names.join(", ")}` : `There are none yet: create ${file}`;
  throw new ConfigError(`Unknown profile ${show(name)}. ${choices}`);
}

export function toSandboxOptions(settings: Settings): SandboxOptions {
  const { bind, mask, net, "net-deny": deny, permissions, preset, limits, isolation, env } = settings;
  const network = (net || deny) && { allow: net ?? [], deny: deny ?? [] };
  const { "package-dir": packageDir, "package-url": packageBaseUrl } = settings;
  const python = (packageDir || packageBaseUrl) && { packageDir, packageBaseUrl };
  const options = { mounts: bind, mask, network, python, permissions, preset, limits, isolation, env };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
