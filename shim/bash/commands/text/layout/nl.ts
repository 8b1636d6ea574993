// nl.

import { optionParser, UsageError } from "../../options.js";
import { integer, MAX_WIDTH } from "../../shared/arguments.js";
import { fromRaw, toRaw } from "../../shared/byte-text.js";
import { command } from "../../shared/errors.js";
import { compilePosix } from "../../shared/posix-regex.js";
import { convert } from "../../shared/printf-number.js";
import { curly } from "../../shared/quote.js";
import { chomp, mapLines } from "../input.js";

const parse = optionParser({
  body: "-b --body-numbering=",
  header: "-h --header-numbering=",
  footer: "-f --footer-numbering=",
  delimiter: "-d --section-delimiter=",
  increment: "-i --line-increment=",
  joinBlanks: "-l --join-blank-lines=",
  format: "-n --number-format=",
  noRenumber: "-p --no-renumber",
  separator: "-s --number-separator=",
  start: "-v --starting-line-number=",
  width: "-w --number-width=",
});

/** By how many times a line repeats the delimiter, from once. */
const SECTIONS = ["footer", "body", "header"] as const;
const FLAGS = new Map([
  ["ln", "-"],
  ["rn", ""],
  ["rz", "0"],
]);

export const nl = command((io) => {
  const options = parse(io.args);
  const joinBlanks = integer(options.get("joinBlanks") ?? "1", "invalid line number of blank lines", 1);
  let blanks = 0;
  const styles = SECTIONS.map((section): ((line: string) => boolean) => {
    const style = options.get(section) ?? (section === "body" ? "t" : "n");
    if (style === "t" || style === "n") return (line) => style === "t" && line !== "";
    if (style === "a") {
      return (line) => {
        blanks = line === "" ? (blanks + 1) % joinBlanks : 0;
        return blanks === 0;
      };
    }
    if (!style.startsWith("p")) throw new UsageError(`invalid ${section} numbering style: ${curly(style)}`);
    const regex = compilePosix(style.slice(1));
    return (line) => regex.test(fromRaw(line));
  });
  const format = options.get("format") ?? "rn";
  if (!FLAGS.has(format)) throw new UsageError(`invalid line numbering format: ${curly(format)}`);
  const width = integer(options.get("width") ?? "6", "invalid line number field width", 1, MAX_WIDTH);
  const start = integer(options.get("start") ?? "1", "invalid starting line number", -Infinity);
  const increment = integer(options.get("increment") ?? "1", "invalid line number increment", -Infinity);
  const separator = toRaw(options.get("separator") ?? "\t");
  const delimiter = toRaw(options.get("delimiter") ?? "\\:").replace(/^.$/s, "$&:");
  const marks = delimiter === "" ? [] : SECTIONS.map((_, index) => delimiter.repeat(index + 1));
  let [section, number] = [1, start - increment];
  return mapLines(io, options.operands, (whole) => {
    const line = chomp(whole);
    if (marks.includes(line)) {
      section = marks.indexOf(line);
      if (!options.has("noRenumber")) number = start - increment;
      return "\n";
    }
    if (!styles[section]?.(line)) return `${" ".repeat(width + separator.length)}${line}\n`;
    number += increment;
    return `${convert(`${FLAGS.get(format)}${width}`, "d", number)}${separator}${line}\n`;
  });
});
