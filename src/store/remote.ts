// The `storage` option for a libSQL server, and opening a sandbox there.

import { ConfigError } from "../errors.js";
import { checkKeys, checkPositive } from "../validate.js";
import { selectRows } from "./connection.js";
import { planMigration } from "./migrate.js";
import { openError } from "./open.js";
import { SqlStore } from "./sql-store.js";

export interface RemoteStorage {
  /** A `libsql:`, `https:` or `http:` address. */
  url: string;
  authToken?: string | undefined;
  /** How long one request may take, before an allowance for its size. Default: 10 s. */
  timeoutMs?: number | undefined;
}

// Neither the address nor the token is repeated in a refusal: either may hold a secret.
export function checkRemoteStorage(storage: RemoteStorage): RemoteStorage {
  checkKeys("storage", storage, ["url", "authToken", "timeoutMs"]);
  const { url, authToken = "", timeoutMs } = storage;
  if (typeof url !== "string" || !/^(libsql|https?):\/\/[^/]/i.test(url) || !URL.canParse(url)) {
    throw new ConfigError(
      "Invalid storage.url: expected a libsql://, https:// or http:// address. For a file, pass its path as storage",
    );
  }
  const { username, password, searchParams, hash } = new URL(url);
  if (username || password || hash || [...searchParams.keys()].some((key) => key !== "tls")) {
    throw new ConfigError(
      "Invalid storage.url: it has a user name, a fragment or a parameter other than tls. Pass a token as storage.authToken",
    );
  }
  if (typeof authToken !== "string" || !/^[!-~]*$/.test(authToken)) {
    throw new ConfigError("Invalid storage.authToken: expected ASCII text with no spaces or line breaks");
  }
  if (timeoutMs !== undefined) checkPositive("storage.timeoutMs", timeoutMs);
  return { ...storage };
}

/**
 * Takes the sandbox over: from here on, whoever had it open is the stale writer. `check` is shown a sandbox that is
 * there already, and may refuse it while that writer still has it.
 */
export async function openRemote(
  storage: RemoteStorage,
  check?: (found: SqlStore) => Promise<void>,
): Promise<SqlStore> {
  const { RemoteConnection } = await import("./remote/remote-connection.js");
  const connection = new RemoteConnection(storage);
  try {
    const migration = await planMigration(connection);
    if (check && (await selectRows(connection, "name", "sqlite_master WHERE name = 'cofferdam_head'")).length > 0)
      await check(await SqlStore.open(connection));
    await connection.takeOver(migration);
    return await SqlStore.open(connection);
  } catch (error) {
    await connection.close();
    throw openError(`storage ${storage.url}`, error);
  }
}
