// Where a user's configuration and sandboxes are kept.

import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

function userDir(xdgVariable: string, windowsVariable: string, underHome: string): string {
  const chosen = process.env[xdgVariable] || (process.platform === "win32" && process.env[windowsVariable]);
  return join(chosen && isAbsolute(chosen) ? chosen : join(homedir(), underHome), "cofferdam");
}

export const configDir = (): string => userDir("XDG_CONFIG_HOME", "APPDATA", ".config");
export const dataDir = (): string => userDir("XDG_DATA_HOME", "LOCALAPPDATA", ".local/share");
