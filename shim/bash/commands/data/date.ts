// date: prints the sandbox's time, or one that is given.

import { decode } from "../../text.js";
import type { Command } from "../command.js";
import { optionParser, UsageError } from "../options.js";
import { parseDate } from "../shared/time/parse-date.js";
import { instantOf, strftime } from "../shared/time/strftime.js";
import { UTC, zoneOf } from "../shared/time/zone.js";

const parse = optionParser({
  date: "-d --date=",
  file: "-f --file=",
  iso: "-I[=] --iso-8601[=]",
  email: "-R --rfc-email --rfc-2822 --rfc-822",
  rfc3339: "--rfc-3339=",
  reference: "-r --reference=",
  set: "-s --set=",
  utc: "-u --utc --universal",
});

const ISO_8601 = { date: "%F", hours: "%FT%H%:z", minutes: "%FT%R%:z", seconds: "%FT%T%:z", ns: "%FT%T,%N%:z" };
const RFC_3339 = { date: "%F", seconds: "%F %T%:z", ns: "%F %T.%N%:z" };

function pick(formats: Record<string, string>, word: string, option: string): string {
  const found = Object.entries(formats).find(([name]) => name.startsWith(word));
  if (!found) throw new UsageError(`invalid argument ‘${word}’ for ‘${option}’`);
  return found[1];
}

export const date: Command = (io) => {
  const options = parse(io.args);
  const [operand, extra] = options.operands;
  if (extra !== undefined) throw new UsageError(`extra operand ‘${extra}’`);
  if (options.has("set") || /^\d{8,12}(\.\d\d)?$/.test(operand ?? ""))
    return io.fail("cannot set date: Operation not permitted");
  if (operand !== undefined && !operand.startsWith("+")) return io.fail(`invalid date ‘${operand}’`);
  if ((["date", "file", "reference"] as const).filter((key) => options.has(key)).length > 1)
    throw new UsageError("the options to specify dates for printing are mutually exclusive");
  const formats = [
    ...options.all("iso").map((word) => pick(ISO_8601, word, "--iso-8601")),
    ...options.all("rfc3339").map((word) => pick(RFC_3339, word, "--rfc-3339")),
    ...options.all("email").map(() => "%a, %d %b %Y %T %z"),
    ...options.operands.map((word) => word.slice(1)),
  ];
  if (formats.length > 1) return io.fail("multiple output formats specified");

  const format = `${formats[0] ?? "%a %b %e %T %Z %Y"}\n`;
  const zone = options.has("utc") ? UTC : zoneOf(io.env.TZ);
  const now = io.now();
  const show = (text: string) => {
    const instant = parseDate(text, now, zone);
    if (instant) io.out(strftime(format, instant, zone));
    else io.fail(`invalid date ‘${text}’`);
  };
  const [given, file, reference] = [options.get("date"), options.get("file"), options.get("reference")];
  try {
    if (given !== undefined) show(given);
    else if (file !== undefined) for (const [line] of decode(io.read(file)).matchAll(/.+|^(?=\n)/gm)) show(line);
    else {
      const ms = reference === undefined ? now : io.kernel.call("stat", [io.path(reference), true]).mtimeMs;
      io.out(strftime(format, instantOf(ms), zone));
    }
  } catch (error) {
    io.failOn(file ?? reference ?? "write error", error);
  }
};
