// Decides whether a database from outside is an AgentFS filesystem that is safe to use. It only reads.

import { isUtf8 } from "node:buffer";
import { stat } from "node:fs/promises";
import { type Connection, selectRows } from "./connection.js";
import { AGENTFS_VERSION, columnsOf, FORMAT_VERSION, ROOT_INO, TABLE_NAMES, type TableName } from "./schema.js";

/** Says what is wrong with a database, in words that can follow "Cannot open …: ". */
export class Unusable extends Error {}

/** The columns that each of our tables has in the database; a table that it lacks is absent. */
export type Layout = Map<TableName, Set<string>>;

const FILESYSTEM: TableName[] = ["fs_config", "fs_inode", "fs_dentry", "fs_data"];
const MAX_CHUNK_BYTES = 16 << 20;
const TYPE = "(mode & 61440)";
const [DIRECTORY, FILE, SYMLINK] = [0o040000, 0o100000, 0o120000];

/** SQLite itself takes the missing end of a last page for zeros. */
export async function checkLength(connection: Connection, schema: string, path: string): Promise<void> {
  const [[pageBytes]] = (await connection.query(`PRAGMA ${schema}page_size`)) as [[number]];
  // A log may hold the rest of a page that a crash left half written.
  const log = await stat(`${path}-wal`).catch(() => undefined);
  if (!log?.size && (await stat(path)).size % pageBytes !== 0) {
    throw new Unusable("it is truncated, or not a SQLite database");
  }
}

/** `schema` is the name under which the database is attached, with its dot. Returns nothing for an empty database. */
export async function readLayout(connection: Connection, schema: string): Promise<Layout | undefined> {
  const objects = await selectRows<[type: string, name: string, table: string, sql: string | null]>(
    connection,
    "type, lower(name), lower(tbl_name), sql",
    `${schema}sqlite_master`,
  );
  if (objects.length === 0) return undefined;
  const tables: TableName[] = [];
  for (const [type, name, owner, text] of objects) {
    const table = TABLE_NAMES.find((known) => known === owner);
    if (!table || type === "index") continue;
    // A view, trigger or computed column would run its author's SQL inside our statements.
    if (type !== "table" || /\b(virtual|as|check)\b/i.test(text ?? ""))
      throw new Unusable(`${name} is not a plain AgentFS table`);
    tables.push(table);
  }
  // Queries that are made together reach a server in one request.
  const described = tables.map(async (table) => {
    const from = `pragma_table_info(?, ?)`;
    const columns = await selectRows<[string]>(connection, "name", from, [table, schema.slice(0, -1) || "main"]);
    return [table, new Set(columns.flat())] as const;
  });
  const layout: Layout = new Map(await Promise.all(described));
  if (!FILESYSTEM.every((table) => layout.has(table))) {
    throw new Unusable("it is a SQLite database, but not an AgentFS one");
  }
  await checkVersions(connection, schema, layout);
  for (const [table, columns] of layout) {
    for (const [column, definition] of columnsOf(table)) {
      const needed = /NOT NULL|PRIMARY KEY/.test(definition) && !definition.includes("DEFAULT");
      if (needed && !columns.has(column) && `${table}.${column}` !== "fs_dentry.id") {
        throw new Unusable(`its table ${table} has no column ${column}, so it is not an AgentFS database`);
      }
    }
  }
  return layout;
}

async function checkVersions(connection: Connection, schema: string, layout: Layout): Promise<void> {
  if (layout.get("cofferdam_head")?.has("format")) {
    const [[format] = []] = await selectRows<[unknown]>(connection, "format", `${schema}cofferdam_head`);
    if (format !== FORMAT_VERSION) {
      throw new Unusable(
        `its format is version ${format}, and this release reads up to ${FORMAT_VERSION}. Upgrade cofferdam`,
      );
    }
  }
  if (!layout.get("fs_config")?.has("value")) return;
  const from = `${schema}fs_config WHERE key = 'schema_version'`;
  const [[version] = ["0"]] = await selectRows<[string]>(connection, "value", from);
  if (String(version).localeCompare(AGENTFS_VERSION, "en", { numeric: true }) > 0) {
    throw new Unusable(
      `its AgentFS schema is version ${version}, and this release reads up to ${AGENTFS_VERSION}. Upgrade cofferdam`,
    );
  }
}

/** Each fault, and the rows that would show it. */
function faults(s: string, layout: Layout, chunkBytes: number): [fault: string, rows: string][] {
  const notIntegers = (...columns: string[]): string =>
    columns.map((name) => `typeof(${name}) != 'integer'`).join(" OR ");
  const links = layout.has("fs_symlink") ? `SELECT ino FROM ${s}fs_symlink WHERE typeof(target) = 'text'` : "";
  return [
    [
      "it has no root folder",
      `(SELECT 1) WHERE NOT EXISTS (SELECT 1 FROM ${s}fs_inode WHERE ino = ${ROOT_INO} AND ${TYPE} = ${DIRECTORY})`,
    ],
    [
      "an inode has an impossible number, mode, size or time",
      `${s}fs_inode WHERE ${notIntegers("ino", "mode", "size")} OR ino NOT BETWEEN 1 AND 1 << 40 OR size NOT BETWEEN 0 AND 1 << 50
        OR mode NOT BETWEEN 0 AND 65535 OR ${TYPE} = 0 OR max(atime, mtime, ctime) > 8e15 OR min(atime, mtime, ctime) < -8e15`,
    ],
    [
      "a file name is empty, is . or .., or holds a slash or NUL",
      `${s}fs_dentry WHERE typeof(name) != 'text' OR name IN ('', '.', '..') OR instr(name, '/') OR instr(CAST(name AS BLOB), x'00')`,
    ],
    ["a folder holds one name twice", `${s}fs_dentry GROUP BY parent_ino, name HAVING count(*) > 1`],
    [
      "a folder entry names a missing inode, or its parent is no folder",
      `${s}fs_dentry d LEFT JOIN ${s}fs_inode i ON i.ino = d.ino LEFT JOIN ${s}fs_inode p ON p.ino = d.parent_ino
        WHERE ${notIntegers("d.ino", "d.parent_ino")} OR i.ino IS NULL OR p.ino IS NULL OR p.mode & 61440 != ${DIRECTORY}`,
    ],
    [
      "its folders form a cycle",
      `${s}fs_dentry JOIN ${s}fs_inode USING (ino) WHERE ${TYPE} = ${DIRECTORY} GROUP BY ino HAVING count(*) > 1 OR ino = ${ROOT_INO}`,
    ],
    [
      "its folders form a cycle, or some are cut off from the root",
      `(SELECT 1) WHERE (SELECT count(*) + 1 FROM ${s}fs_dentry) != (WITH RECURSIVE reached (ino) AS (SELECT ${ROOT_INO}
        UNION ALL SELECT d.ino FROM ${s}fs_dentry d JOIN reached ON d.parent_ino = reached.ino
        LIMIT (SELECT count(*) + 2 FROM ${s}fs_dentry)) SELECT count(*) FROM reached)`,
    ],
    ["a symlink has no target", `${s}fs_inode WHERE ${TYPE} = ${SYMLINK} AND ino NOT IN (${links})`],
    [
      "a file's contents do not fit its size",
      `${s}fs_data d JOIN ${s}fs_inode i USING (ino) WHERE ${TYPE} != ${FILE} OR typeof(data) != 'blob' OR ${notIntegers("chunk_index")}
        OR chunk_index < 0 OR length(data) > ${chunkBytes} OR chunk_index * ${chunkBytes} + length(data) > size`,
    ],
  ];
}

/** Checks the tree itself: names, links and contents. */
export async function checkConsistency(connection: Connection, s: string, layout: Layout): Promise<void> {
  if (layout.has("kv_store")) {
    const bad = await connection.query(
      `SELECT 1 FROM ${s}kv_store WHERE typeof(key) != 'text' OR typeof(value) != 'text' OR NOT json_valid(value) LIMIT 1`,
    );
    if (bad.length > 0) throw new Unusable("a KV value is not JSON");
  }
  const [[setting] = []] = await selectRows<[string]>(connection, "value", `${s}fs_config WHERE key = 'chunk_size'`);
  const chunkBytes = Number(setting);
  if (!Number.isInteger(chunkBytes) || chunkBytes < 1 || chunkBytes > MAX_CHUNK_BYTES) {
    throw new Unusable(`its chunk_size is not a number from 1 to ${MAX_CHUNK_BYTES}`);
  }
  const all = faults(s, layout, chunkBytes);
  const found = await Promise.all(all.map(([, rows]) => connection.query(`SELECT 1 FROM ${rows} LIMIT 1`)));
  const fault = all.find((_, index) => found[index]?.length);
  if (fault) throw new Unusable(fault[0]);
  const [[names] = []] = await connection.query(`SELECT CAST(group_concat(name, '/') AS BLOB) FROM ${s}fs_dentry`);
  if (names instanceof Uint8Array && !isUtf8(names)) throw new Unusable("a file name is not UTF-8");
}
