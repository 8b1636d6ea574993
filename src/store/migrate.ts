// Brings a database to the current schema, whether it is empty, another AgentFS writer's, or ours.

import { type Connection, type Statement, sql } from "./connection.js";
import { checkConsistency, type Layout, readLayout } from "./inspect.js";
import { columnsOf, createTable, initialRows, ROOT_INO, TABLE_NAMES } from "./schema.js";

/** Other writers count links in their own ways, and a count that is too low would delete a file that still has a name. */
export const RECOUNT_LINKS = `UPDATE fs_inode SET nlink = counted.links
  FROM (SELECT ino, count(d.ino) AS links FROM fs_inode LEFT JOIN fs_dentry d USING (ino) WHERE ino != ${ROOT_INO} GROUP BY ino) counted
  WHERE counted.ino = fs_inode.ino AND nlink != counted.links`;

function schemaStatements(prefix: string, layout: Layout | undefined): Statement[] {
  return TABLE_NAMES.flatMap((table) => {
    const present = layout?.get(table);
    if (!present) return [sql(createTable(prefix, table))];
    const missing = [...columnsOf(table)].filter(
      ([name, definition]) => !present.has(name) && !definition.includes("PRIMARY"),
    );
    // SQLite adds no column whose default is computed.
    return missing.map(([, definition]) =>
      sql(`ALTER TABLE ${prefix}${table} ADD ${definition.replace(/DEFAULT \(.*/, "")}`),
    );
  });
}

/** Reads and checks first, so that a database which is refused (with `Unusable`) has not been written to. */
export async function planMigration(connection: Connection): Promise<Statement[]> {
  const layout = await readLayout(connection, connection.prefix);
  if (layout) await checkConsistency(connection, connection.prefix, layout);
  return [...schemaStatements(connection.prefix, layout), ...initialRows(), ...(layout ? [sql(RECOUNT_LINKS)] : [])];
}
