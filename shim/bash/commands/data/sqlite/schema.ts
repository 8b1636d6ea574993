// The dot commands that show what a database holds.

import { type Cell, SqlError } from "./connection.js";
import { literalOf } from "./render.js";
import { quoteName } from "./script.js";
import type { Session } from "./session.js";

/** The real shell adds this to tables whose names are quoted, which are those that `.import` makes. */
const statementOf = (sql: string): string => `${sql.replace(/^CREATE TABLE (?=["'])/, "$&IF NOT EXISTS ")};\n`;

/** Bare if SQLite would take it so. */
export function nameFor({ db }: Session, name: string): string {
  try {
    if (/^[A-Za-z_]\w*$/.test(name)) db.texts(`SELECT 1 AS ${name}`);
    return /^[A-Za-z_]\w*$/.test(name) ? name : quoteName(name);
  } catch (error) {
    if (error instanceof SqlError) return quoteName(name);
    throw error;
  }
}

/** From every attached database, in columns. */
export function listNames(session: Session, condition: string, pattern = "%"): void {
  const { db } = session;
  const names = db
    .texts("PRAGMA database_list")
    .flatMap(([, schema = ""]) =>
      db
        .texts(`SELECT name FROM ${quoteName(schema)}.sqlite_schema WHERE ${condition}`, pattern)
        .map(([name]) => (schema === "main" ? `${name}` : `${schema}.${name}`)),
    )
    .sort();
  const width = Math.max(0, ...names.map(({ length }) => length));
  const height = Math.ceil(names.length / Math.max(Math.floor(80 / (width + 2)), 1));
  for (let row = 0; row < height; row++)
    session.write(
      `${names
        .filter((_, at) => at % height === row)
        .map((name) => name.padEnd(width))
        .join("  ")}\n`,
    );
}

export function showSchema(session: Session, args: string[]): void {
  const { db } = session;
  const [pattern = "%", extra] = args.filter((word) => !/^--?(indent|nosys)$/.test(word));
  if (extra !== undefined || pattern.startsWith("-"))
    throw new SqlError("Usage: .schema ?--indent? ?--nosys? ?LIKE-PATTERN?");
  const query =
    "SELECT sql, type, name FROM sqlite_schema WHERE sql NOT NULL AND (tbl_name LIKE ?1 OR tbl_name GLOB ?1) ORDER BY rowid";
  for (const [sql = "", type, name = ""] of db.texts(query, pattern)) {
    if (name.startsWith("sqlite_") && args.some((word) => word.endsWith("-nosys"))) continue;
    const columns = () =>
      db.texts("SELECT name FROM pragma_table_info(?)", name).map(([column = ""]) => nameFor(session, column));
    session.write(statementOf(type === "view" ? `${sql}\n/* ${nameFor(session, name)}(${columns().join()}) */` : sql));
  }
}

/** Line ends are written so that a dump survives a change of them. */
function oneLine(cell: Cell): string {
  const literal = literalOf(cell);
  return [..."\r\n"].reduce((sql, char) => {
    const mark = JSON.stringify(char).slice(1, -1);
    if (!literal.includes(char) || literal.includes(mark)) return sql;
    return `replace(${sql.replaceAll(char, mark)},'${mark}',char(${char.charCodeAt(0)}))`;
  }, literal);
}

export function dump(session: Session, args: string[]): void {
  const { db } = session;
  const patterns = args.filter((word) => word !== "--data-only");
  const option = patterns.find((word) => word.startsWith("-"));
  if (option) throw new SqlError(`Unknown option "${option}" on ".dump"`);
  const structure = (text: string) => patterns.length === args.length && session.write(text);
  const wanted = patterns.map(() => "name LIKE ?").join(" OR ") || "1";
  const order = "type <> 'table', name = 'sqlite_sequence', rowid";
  structure("PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n");
  for (const [sql = "", type, name = ""] of db.texts(
    `SELECT sql, type, name FROM sqlite_schema WHERE sql NOT NULL AND (${wanted}) ORDER BY ${order}`,
    ...patterns,
  )) {
    if (name === "sqlite_sequence") structure("DELETE FROM sqlite_sequence;\n");
    else if (name.startsWith("sqlite_")) continue;
    else structure(statementOf(sql));
    if (type !== "table") continue;
    const columns = db.texts("SELECT name FROM pragma_table_info(?)", name).map(([column = ""]) => quoteName(column));
    const table = nameFor(session, name);
    for (const row of db.query(`SELECT ${columns.join()} FROM ${table}`).rows)
      session.write(`INSERT INTO ${table} VALUES(${row.map(oneLine).join()});\n`);
  }
  structure("COMMIT;\n");
}
