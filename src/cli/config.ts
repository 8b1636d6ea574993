// Works out the settings in force, and where each came from: defaults, the user's file, project files, variables, flags.

import { dirname, join, resolve } from "node:path";
import { ConfigError, messageOf } from "../errors.js";
import { profileDir, readProfile } from "../profiles/profiles.js";
import { checkSettings, KEYS, type Key, type Settings } from "../profiles/settings.js";
import { readSettingsFile } from "../profiles/settings-file.js";
import { configDir, dataDir } from "../profiles/user-dirs.js";
import type { Flags } from "./flags.js";
import { note } from "./terminal.js";
import { tighten } from "./tighten.js";

const PROJECT_FILE = ".cofferdam.toml";
const LISTS: Key[] = ["bind", "mask", "net", "net-deny"];
const TABLES: Key[] = ["limits", "env"];
/** These only ever take access away, so no source cancels another's. */
const CUMULATIVE: Key[] = ["mask", "net-deny"];

interface Layer {
  source: string;
  settings: Settings;
  isTrusted: boolean;
}

export interface Config {
  settings: Settings & Required<Pick<Settings, "name" | "storage-dir">>;
  sources: Partial<Record<Key, string>>;
}

/** From the top of the filesystem down to `folder`. */
export const foldersTo = (folder: string): string[] =>
  dirname(folder) === folder ? [folder] : [...foldersTo(dirname(folder)), folder];

async function fileLayers(flags: Flags, cwd: string): Promise<Layer[]> {
  const isOff = !["", "0", "false"].includes(process.env.COFFERDAM_NO_CONFIG ?? "");
  const named = flags.config ?? (isOff ? false : process.env.COFFERDAM_CONFIG || undefined);
  if (named === false) return [];
  const files =
    named === undefined
      ? [join(configDir(), "config.toml"), ...foldersTo(cwd).map((folder) => join(folder, PROJECT_FILE))]
      : [resolve(named)];
  const layers: Layer[] = [];
  for (const [index, source] of files.entries()) {
    const settings = await readSettingsFile(source, KEYS);
    if (settings) layers.push({ source, settings, isTrusted: index === 0 });
    else if (named !== undefined) throw new ConfigError(`Cannot use ${source}: it does not exist`);
  }
  return layers;
}

function layerOf(source: string, key: Key, value: unknown, cwd: string): Layer {
  try {
    return { source, settings: checkSettings({ [key]: value }, cwd), isTrusted: true };
  } catch (error) {
    throw new ConfigError(`Cannot use ${source}: ${messageOf(error)}`, { cause: error });
  }
}

function variableLayers(cwd: string): Layer[] {
  return KEYS.filter((key) => !TABLES.includes(key)).flatMap((key) => {
    const variable = `COFFERDAM_${key.toUpperCase().replaceAll("-", "_")}`;
    const text = process.env[variable];
    if (!text) return [];
    // A comma inside braces belongs to a glob.
    const items = text.split(/,(?![^{]*\})/).map((item) => item.trim());
    return layerOf(variable, key, LISTS.includes(key) ? items.filter(Boolean) : text, cwd);
  });
}

function flagLayers(flags: Flags, cwd: string): Layer[] {
  const values: Partial<Record<Key, unknown>> = {
    ...flags,
    "storage-dir": flags.storageDir,
    "net-deny": flags.netDeny,
  };
  return KEYS.flatMap((key) => (values[key] === undefined ? [] : layerOf(`--${key}`, key, values[key], cwd)));
}

/** A profile stands just below the settings that chose it, and is trusted as much. The user's last choice wins. */
async function withProfiles(groups: Layer[][]): Promise<Layer[]> {
  const chosen = groups.flat().findLast(({ isTrusted, settings }) => isTrusted && settings.profile !== undefined);
  const layers: Layer[] = [];
  for (const group of groups) {
    const chooser = group.find((layer) => layer === chosen || (!layer.isTrusted && layer.settings.profile));
    if (chooser) {
      const { file, settings } = await readProfile(chooser.settings.profile as string, profileDir()).catch((error) => {
        throw new ConfigError(`Cannot use ${chooser.source}: ${messageOf(error)}`, { cause: error });
      });
      const { isTrusted } = chooser;
      layers.push({ source: isTrusted ? file : `${file}, chosen by ${chooser.source}`, settings, isTrusted });
    }
    layers.push(...group);
  }
  return layers;
}

function apply(config: Config, source: string, settings: Settings): void {
  const current: Partial<Record<Key, unknown>> = config.settings;
  for (const [key, value] of Object.entries(settings) as [Key, object][]) {
    const earlier = current[key] as object | undefined;
    if (CUMULATIVE.includes(key)) current[key] = [...((earlier ?? []) as string[]), ...(value as string[])];
    else current[key] = TABLES.includes(key) ? { ...earlier, ...value } : value;
    const adds = earlier && [...CUMULATIVE, ...TABLES].includes(key);
    config.sources[key] = adds ? `${config.sources[key]}, ${source}` : source;
  }
}

export async function loadConfig(flags: Flags, cwd: string): Promise<Config> {
  const defaults = { name: "default", "storage-dir": dataDir() };
  const config: Config = { settings: defaults, sources: {} };
  apply(config, "default", { ...defaults, permissions: "development", preset: "normal", isolation: "process" });
  const files = (await fileLayers(flags, cwd)).map((layer) => [layer]);
  for (const { source, settings, isTrusted } of await withProfiles([
    ...files,
    variableLayers(cwd),
    flagLayers(flags, cwd),
  ])) {
    const kept = isTrusted ? { settings, refused: [] } : tighten(config.settings, settings);
    if (kept.refused.length > 0) {
      note(
        `Ignoring ${kept.refused.join(", ")} in ${source}: a project's file may only tighten access. Use a flag or your own configuration, or trust the file with --config`,
        "yellow",
      );
    }
    apply(config, source, kept.settings);
  }
  return config;
}
