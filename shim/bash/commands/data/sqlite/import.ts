// `.import`: loads delimited text into a table.

import { decode } from "../../../text.js";
import { optionParser, UsageError } from "../../options.js";
import { SqlError } from "./connection.js";
import { quoteName } from "./script.js";
import type { Session } from "./session.js";

const parse = optionParser({ csv: "--csv", ascii: "--ascii", skip: "--skip=", schema: "--schema=" });

function* rowsOf(text: string, separator: string, newline: string): Generator<[fields: string[], line: number]> {
  const [comma, end] = [separator, newline].map((char) => `\\u{${char.codePointAt(0)?.toString(16)}}`);
  const field = new RegExp(`(?:"([^]*?(?<!")(?:"")*|(?:"")*)"|([^${comma}${end}]*?))(${comma}|\\r?${end}|$)`, "uy");
  field.lastIndex = text.startsWith("\ufeff") ? 1 : 0;
  for (let line = 1; field.lastIndex < text.length; line++) {
    const fields: string[] = [];
    for (let more = true; more; ) {
      const [, quoted, plain = "", after] = field.exec(text) as RegExpExecArray;
      fields.push(quoted?.replaceAll('""', '"') ?? plain);
      more = after === separator;
    }
    yield [fields, line];
  }
}

/** Names that are given twice get their column's number. */
function columnNames(header: string[]): string[] {
  const names = header.map((name) => name || "?");
  const repeated = (name: string) => names.filter((other) => other.toLowerCase() === name.toLowerCase()).length > 1;
  return names.map((name, at) => (repeated(name) ? `${name}_${at + 1}` : name));
}

export function importFile(session: Session, args: string[]): void {
  const { io, db, format } = session;
  const options = parse(args.map((word) => word.replace(/^-(?=\w\w)/, "--")));
  const [file, name, extra] = options.operands;
  if (file === undefined || name === undefined || extra !== undefined)
    throw new UsageError("Usage: .import [--csv] [--skip N] FILE TABLE");
  const [separator, newline] = options.has("csv")
    ? ",\n"
    : options.has("ascii")
      ? "\x1f\x1e"
      : [format.separator, format.newline.at(-1)];
  if (separator?.length !== 1 || !newline) throw new SqlError("import needs a column separator of one character");
  // The real shell leaves it so for what is printed afterwards.
  if (format.mode === "csv" && !options.has("csv")) format.newline = newline;
  const text = decode(io.read(file));
  if (/^(\udcff\udcfe|\udcfe\udcff)/.test(text))
    throw new SqlError(`${file} is UTF-16: convert it with iconv -f UTF-16 -t UTF-8`);
  const rows = rowsOf(text, separator, newline);
  for (let left = Number(options.get("skip") ?? 0); left > 0 && !rows.next().done; ) left--;

  const table = [...options.all("schema"), name].map(quoteName).join(".");
  const countColumns = () =>
    db.texts(`PRAGMA ${table.slice(0, -quoteName(name).length)}table_info(${quoteName(name)})`).length;
  if (countColumns() === 0) {
    const { done, value } = rows.next();
    if (done) throw new SqlError(`${file}: empty file`);
    db.texts(
      `CREATE TABLE ${table}(\n${columnNames(value[0])
        .map((column) => `${quoteName(column)} TEXT`)
        .join(", ")
        .replace(/((?:.*?TEXT,){4}) /g, "$1\n ")})`,
    );
  }
  const count = countColumns();
  let at = 0;
  // Not a `for`, which would end `rows` when an insertion fails.
  function* remaining(): Generator<(string | undefined)[]> {
    for (let row = rows.next(); !row.done; row = rows.next()) {
      const [fields, line] = row.value;
      const remedy = fields.length < count ? "filling the rest with NULL" : "extras ignored";
      if (fields.length !== count)
        io.err(`${file}:${line}: expected ${count} columns but found ${fields.length} - ${remedy}\n`);
      at = line;
      yield Array.from({ length: count }, (_, column) => fields[column]);
    }
  }
  db.texts("SAVEPOINT import");
  for (let finished = false; !finished; ) {
    try {
      Array.from(db.query(`INSERT INTO ${table} VALUES(${Array(count).fill("?").join()})`, remaining()).rows);
      finished = true;
    } catch (error) {
      if (!(error instanceof SqlError) || error.stage !== "step") throw error;
      io.err(`${file}:${at}: INSERT failed: ${error.message}\n`);
    }
  }
  db.texts("RELEASE import");
}
