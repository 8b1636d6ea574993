// What the real sqlite3 shell adds to SQL: REGEXP, readfile, writefile and generate_series. Files are the sandbox's.

import { Errno } from "../../../../protocol/errno.js";
import { decode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { compilePosix } from "../../shared/posix-regex.js";
import type { Connection } from "./connection.js";
import { tokensOf } from "./script.js";

function unlessRefused<T>(action: () => T): T | null {
  try {
    return action();
  } catch (error) {
    if (error instanceof Errno && error.code !== "EINTR") return null;
    throw error;
  }
}

export function addFunctions(db: Connection, io: Invocation): void {
  let [source, pattern] = ["", /(?:)/];
  db.define("regexp", (written, subject) => {
    const text = decode(written);
    if (text !== source)
      [source, pattern] = [text, compilePosix(text.replaceAll("\\d", "[0-9]"), { dialect: "extended" })];
    return Number(pattern.test(decode(subject)));
  });
  db.define("readfile", (name) => unlessRefused(() => io.read(decode(name))));
  db.define("writefile", (name, bytes) =>
    unlessRefused(() => {
      io.write(decode(name), bytes);
      return bytes.length;
    }),
  );
}

/** sql.js cannot add a virtual table, so each `generate_series(…)` is spelt out as a recursive query. */
export function expandSeries(sql: string): string {
  if (!/generate_series/i.test(sql)) return sql;
  const tokens = tokensOf(sql);
  for (let at = tokens.length - 1; at >= 0; at--) {
    const open = tokens.findIndex((token, index) => index > at && token !== " ");
    if (tokens[at]?.toLowerCase() !== "generate_series" || tokens[open] !== "(") continue;
    const args = [""];
    let end = open + 1;
    for (let depth = 0; end < tokens.length && (depth > 0 || tokens[end] !== ")"); end++) {
      depth += Number(tokens[end] === "(") - Number(tokens[end] === ")");
      if (depth === 0 && tokens[end] === ",") args.push("");
      else args[args.length - 1] += tokens[end] as string;
    }
    const [start = "", stop = "4294967295", step = "1"] = args.map((arg) => `CAST(${arg} AS INTEGER)`);
    const within = (value: string) => `WHERE (${stop} - (${value})) * ${step} >= 0`;
    const rows = `SELECT ${start} ${within(start)} UNION ALL SELECT value + ${step} FROM series ${within(`value + ${step}`)}`;
    tokens.splice(at, end + 1 - at, `(WITH RECURSIVE series(value) AS (${rows}) SELECT value FROM series)`);
  }
  return tokens.join("");
}
