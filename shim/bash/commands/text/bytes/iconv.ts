// iconv.

import { optionParser, UsageError } from "../../options.js";
import { attempt, command, required } from "../../shared/errors.js";
import { orStdin } from "../input.js";
import { Collected } from "../output.js";
import { type Charset, COMMON_CHARSETS, charset, transliterate } from "./charsets.js";

const parse = optionParser({
  from: "-f --from-code=",
  to: "-t --to-code=",
  omit: "-c",
  output: "-o --output=",
  list: "-l --list",
  // There are no warnings.
  silent: "-s --silent",
});

function named(written: string, direction: string): Charset {
  const name = written.split("//")[0] as string;
  const found = charset(name);
  if (!found) throw new UsageError(`conversion ${direction} \`${name}' is not supported`);
  return found;
}

export const iconv = command((io) => {
  const options = parse(io.args);
  if (options.has("list")) return io.out(COMMON_CHARSETS.map((name) => `${name}//\n`).join(""));
  const [target, file] = [options.get("to") ?? "", options.get("output")];
  const from = named(options.get("from") ?? "", "from");
  const to = named(target, "to");
  const nearest = /[/,]TRANSLIT/i.test(target);
  const ignores = /[/,]IGNORE/i.test(target);
  const converted = new Collected(io);
  let complaint: string | undefined;
  for (const operand of orStdin(options.operands)) {
    attempt(io, `cannot open input file \`${operand}'`, () => {
      const bytes = io.read(operand);
      const text = from.decode(bytes);
      let stop: number | undefined;
      let usable = "";
      let copied = 0;
      for (const { 0: char, index } of text.matchAll(/[^\0-\x7f]/gu)) {
        if (char.isWellFormed() && to.has(char)) continue;
        usable += text.slice(copied, index);
        copied = index + char.length;
        if (nearest && char.isWellFormed())
          usable += [...transliterate(char)].every(to.has) ? transliterate(char) : "?";
        else if (options.has("omit")) continue;
        else stop = ignores ? bytes.length : from.mark.length + from.encode(text.slice(0, index)).length;
        if (stop === undefined || ignores) continue;
        copied = text.length;
        break;
      }
      usable += text.slice(copied);
      if (usable !== "" && converted.size === 0) converted.add(to.mark);
      converted.add(to.encode(usable));
      if (stop !== undefined) complaint = `illegal input sequence at position ${stop}`;
    });
    if (complaint) break;
  }
  if (file === undefined || file === "-") io.out(converted.bytes());
  else required("cannot open output file", () => io.replace(file, converted.bytes()));
  if (complaint) io.fail(complaint);
});
