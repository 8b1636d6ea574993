// A database on a libSQL server.

import { ConfigError } from "../errors.js";
import { checkKeys, checkOptional, checkType } from "../validate.js";
import type { SqlStore } from "./sql-store.js";

export interface RemoteStorage {
  url: string;
  authToken?: string;
}

export function checkRemoteStorage(storage: RemoteStorage): RemoteStorage {
  checkKeys("storage", storage, ["url", "authToken"]);
  checkType("storage.url", storage.url, "string");
  checkOptional("storage.authToken", storage.authToken, "string");
  return { ...storage };
}

export async function openRemote(_storage: RemoteStorage): Promise<SqlStore> {
  throw new ConfigError("Cannot open storage: this release has no remote storage");
}
