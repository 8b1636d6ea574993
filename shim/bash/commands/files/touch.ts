// touch

import { O_CREAT } from "../../../protocol/files.js";
import type { Invocation } from "../command.js";
import { optionParser, UsageError } from "../options.js";
import { choose } from "../shared/arguments.js";
import { attempt, command, Fatal, required } from "../shared/errors.js";
import { curly, quoted } from "../shared/quote.js";
import { probe, setTimes, stat } from "./common/fs.js";
import { isStream, Output } from "./common/streams.js";
import { formatTime, parseTime } from "./common/times.js";

const parse = optionParser({
  atime: "-a",
  mtime: "-m",
  time: "--time=",
  noCreate: "-c --no-create",
  noFollow: "-h --no-dereference",
  date: "-d --date=",
  stamp: "-t=",
  reference: "-r --reference=",
  force: "-f",
});

const WORDS = { atime: "atime", access: "atime", use: "atime", mtime: "mtime", modify: "mtime" } as const;

/** Reads `[[CC]YY]MMDDhhmm[.ss]`. */
function parseStamp(io: Invocation, text: string): number | undefined {
  const match = /^(\d{4}|\d\d)?(\d\d)(\d\d)(\d\d)(\d\d)(?:\.(\d\d))?$/.exec(text);
  if (!match) return undefined;
  const [, year = formatTime(io, "%Y", io.now()), month, day, hour, minute, second = "00"] = match;
  const century = year.length === 4 ? "" : Number(year) < 69 ? "20" : "19";
  return parseTime(io, `${century}${year}-${month}-${day} ${hour}:${minute}:${second}`);
}

export const touch = command((io) => {
  const options = parse(io.args);
  const follows = !options.has("noFollow");
  const [date, stamp, reference] = [options.get("date"), options.get("stamp"), options.get("reference")];
  if (stamp !== undefined && (date ?? reference) !== undefined)
    throw new UsageError("cannot specify times from more than one source");
  const model =
    reference === undefined
      ? undefined
      : required(`failed to get attributes of ${quoted(reference)}`, () => stat(io, reference, follows));
  const chosen = options.ordered.flatMap(([key, value]) =>
    key === "time" ? [choose("--time", value, WORDS)] : key === "atime" || key === "mtime" ? [key] : [],
  );
  const now = io.now();
  const times: { atimeMs?: number; mtimeMs?: number } = {};
  for (const which of chosen.length > 0 ? chosen : (["atime", "mtime"] as const)) {
    const base = model?.[`${which}Ms`] ?? now;
    const time = stamp !== undefined ? parseStamp(io, stamp) : date !== undefined ? parseTime(io, date, base) : base;
    if (time === undefined) throw new Fatal(`invalid date format ${curly(stamp ?? (date as string))}`);
    times[`${which}Ms`] = time;
  }
  if (options.operands.length === 0) throw new UsageError("missing file operand");

  for (const path of options.operands) {
    if (path === "-" || path === "/dev/null" || isStream(path)) continue;
    const exists = probe(io, path, follows) !== undefined;
    if (!exists && options.has("noCreate")) continue;
    attempt(io, `${follows && !path.endsWith("/") ? "cannot touch" : "setting times of"} ${quoted(path)}`, () => {
      const creates = !exists && follows && !path.endsWith("/");
      if (creates) new Output(io, path, O_CREAT).close();
      if (!creates || (date ?? stamp ?? reference) !== undefined) setTimes(io, path, times, follows);
    });
  }
});
