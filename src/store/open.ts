// Opens the database that the `storage` option names.

import { mkdirSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { ConfigError, ConflictError, messageOf, SandboxError, SnapshotError, StorageError } from "../errors.js";
import { checkName, invalid } from "../validate.js";
import { checkLength, Unusable } from "./inspect.js";
import { fileUri, LocalConnection } from "./local-connection.js";
import { planMigration } from "./migrate.js";
import { checkRemoteStorage, openRemote, type RemoteStorage } from "./remote.js";
import { createTable, initialRows, LARGE_BYTES, LARGE_PAGE_BYTES, TABLE_NAMES } from "./schema.js";
import { SqlStore } from "./sql-store.js";

export type StorageOption = string | URL | RemoteStorage;

export function checkStorage(storage: StorageOption | undefined): string | RemoteStorage | undefined {
  if (storage === undefined) return undefined;
  if (storage instanceof URL) return hostPath("storage", storage);
  if (typeof storage !== "string") return checkRemoteStorage(storage);
  if (/^(libsql|https?|wss?):\/\//.test(storage)) {
    // The address is not repeated, since it may hold a token.
    throw new ConfigError("Invalid storage: expected a file path, got a server's address. Pass { url, authToken }");
  }
  if (storage === ":memory:" || storage === "file::memory:") return undefined;
  // libSQL's spellings: a URL, or `file:` and a relative path.
  return hostPath("storage", /^file:\//.test(storage) ? new URL(storage) : storage.replace(/^file:/, ""));
}

/** The absolute path of a host file, given as a path or a `file:` URL. */
export function hostPath(name: string, location: string | URL): string {
  if (location instanceof URL && location.protocol === "file:") return fileURLToPath(location);
  if (typeof location !== "string" || location === "") throw invalid(name, "a path or a file: URL", String(location));
  checkName(name, location);
  return resolve(location);
}

const SCHEMA = TABLE_NAMES.map((table) => createTable("box.", table)).join(";");

/** An empty database that nothing outlives. */
export async function temporaryConnection(expectedBytes = 0): Promise<LocalConnection> {
  const connection = new LocalConnection("");
  connection.execute(
    `PRAGMA box.page_size = ${expectedBytes > LARGE_BYTES ? LARGE_PAGE_BYTES : 8192}; BEGIN; ${SCHEMA}; COMMIT`,
  );
  await connection.commit(initialRows());
  return connection;
}

export const openTemporary = async (): Promise<SqlStore> => SqlStore.open(await temporaryConnection());

/** Puts a failure to open a database in the caller's terms. `subject` is "snapshot" or "storage <path>". */
export function openError(subject: string, error: unknown): SandboxError {
  if (error instanceof SandboxError) return error;
  const code = String((error as { code?: unknown }).code);
  const refuse = (reason: string): SnapshotError =>
    new SnapshotError(`Cannot open ${subject}: ${reason}`, { cause: error });
  if (error instanceof Unusable) return refuse(error.message);
  if (code === "SQLITE_NOTADB") return refuse("not a SQLite database");
  if (/^SQLITE_(CORRUPT|ERROR|CONSTRAINT|MISMATCH|TOOBIG)/.test(code))
    return refuse(`it is truncated or damaged (${messageOf(error)})`);
  if (/^SQLITE_(BUSY|LOCKED)/.test(code)) {
    return new ConflictError(
      `Cannot open ${subject}: it is in use. Destroy the sandbox, or end the program, that has it open`,
      [],
      { cause: error },
    );
  }
  return new StorageError(`Cannot open ${subject}: ${messageOf(error)}`, { cause: error });
}

async function openFile(path: string): Promise<SqlStore> {
  mkdirSync(dirname(path), { recursive: true });
  const connection = new LocalConnection(fileUri(path, "?mode=rwc"));
  try {
    const isNew = statSync(path).size === 0;
    if (!isNew) await checkLength(connection, connection.prefix, path);
    const migration = await planMigration(connection);
    // A new file has nothing to lose to a power cut, and setting it up would otherwise wait for the disk five times.
    if (isNew) connection.execute("PRAGMA box.synchronous = OFF; PRAGMA box.journal_mode = MEMORY");
    // In WAL mode a connection keeps a shared lock for as long as it is open, so the exclusive lock is granted only
    // to the sole user. It is given back at once: readers may come later, and the next writer's attempt will fail.
    connection.execute(`PRAGMA box.journal_mode = WAL; PRAGMA box.journal_size_limit = ${8 << 20}`);
    await connection.query("SELECT count(*) FROM box.sqlite_master");
    connection.execute("PRAGMA box.locking_mode = EXCLUSIVE");
    await connection.commit(migration);
    connection.execute("PRAGMA box.locking_mode = NORMAL; PRAGMA box.synchronous = NORMAL");
    const store = await SqlStore.open(connection);
    await store.write([]);
    return store;
  } catch (error) {
    await connection.close();
    throw error;
  }
}

/** `checkRemote` may refuse what a server holds before it is taken from its writer. */
export async function openStorage(
  storage: string | RemoteStorage | undefined,
  checkRemote?: (found: SqlStore) => Promise<void>,
): Promise<SqlStore> {
  if (storage === undefined) return openTemporary();
  const store = await (typeof storage === "string" ? openFile(storage) : openRemote(storage, checkRemote)).catch(
    (error: unknown) => {
      throw openError(typeof storage === "string" ? `storage ${storage}` : "storage", error);
    },
  );
  await orClose(store, () => store.purgeOrphans());
  return store;
}

/** Runs `work`, and closes the resource if it fails. */
export async function orClose<T>(resource: { close(): Promise<void> }, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    await resource.close();
    throw error;
  }
}
