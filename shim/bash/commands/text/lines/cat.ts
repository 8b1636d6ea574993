// cat, tac and rev.

import { isFile } from "../../../../protocol/files.js";
import { asBuffer, encode } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { optionParser } from "../../options.js";
import { rawBytes } from "../../shared/byte-text.js";
import { attempt, command, Fatal, quietly } from "../../shared/errors.js";
import { compilePosix } from "../../shared/posix-regex.js";
import { quoted, quotedIfNeeded } from "../../shared/quote.js";
import { arriving, chomp, decodeBytes, joinedChunks, lineBlocks, linesNeed, mapLines, orStdin } from "../input.js";

const parseCat = optionParser({
  all: "-A --show-all",
  numberNonblank: "-b --number-nonblank",
  endsAndControls: "-e",
  ends: "-E --show-ends",
  number: "-n --number",
  squeeze: "-s --squeeze-blank",
  tabsAndControls: "-t",
  tabs: "-T --show-tabs",
  controls: "-v --show-nonprinting",
  unbuffered: "-u",
});

function visible(char: string): string {
  const code = char.charCodeAt(0);
  if (code >= 0x80) return `M-${visible(String.fromCharCode(code - 0x80))}`;
  return code < 0x20 || code === 0x7f ? `^${String.fromCharCode(code ^ 0x40)}` : char;
}

/** Passes over the file that is being written, which would never end, unless it is still empty. */
function* catChunks(io: Invocation, operands: string[]): Generator<Uint8Array> {
  let started = false;
  for (const operand of orStdin(operands)) {
    const stat = io.isOutput(operand) ? quietly(() => io.kernel.call("stat", [io.path(operand), true])) : undefined;
    if (stat && isFile(stat.mode) && (started || stat.size > 0)) {
      io.fail(`${quotedIfNeeded(operand)}: input file is output file`);
      continue;
    }
    for (const chunk of joinedChunks(io, [operand])) {
      started ||= chunk.length > 0;
      yield chunk;
    }
  }
}

export const cat = command(async (io) => {
  const options = parseCat(io.args);
  const chunks = catChunks(io, options.operands);
  const need = linesNeed(options.operands);
  if (options.ordered.every(([key]) => key === "unbuffered")) {
    for await (const chunk of arriving(io, chunks, need && "bytes")) io.out(chunk);
    return;
  }
  const ends = options.last("all", "endsAndControls", "ends");
  const tabs = options.last("all", "tabsAndControls", "tabs");
  const controls = options.last("all", "endsAndControls", "tabsAndControls", "controls");
  const squeeze = options.has("squeeze");
  const nonblank = options.has("numberNonblank");
  const numbered = options.has("number");
  let number = 0;
  let afterBlank = false;
  for await (const block of arriving(io, lineBlocks(io, chunks), need)) {
    const shown = block.toString("latin1").replace(/[^\n]*\n|[^\n]+/g, (whole) => {
      const blank = whole === "\n";
      if (squeeze && blank && afterBlank) return "";
      afterBlank = blank;
      let line = controls ? whole.replace(/[^\t\n -~]/g, visible) : whole;
      if (tabs) line = line.replaceAll("\t", "^I");
      if (ends) line = line.replace(/\r?\n/, (end) => (end === "\n" ? "$\n" : "^M$\n"));
      return (nonblank ? !blank : numbered) ? `${String(++number).padStart(6)}\t${line}` : line;
    });
    io.out(rawBytes(shown));
  }
});

const parseTac = optionParser({ before: "-b --before", regex: "-r --regex", separator: "-s --separator=" });

export const tac = command((io) => {
  const options = parseTac(io.args);
  const separator = options.get("separator") ?? "\n";
  const regex =
    options.has("regex") && compilePosix(decodeBytes(encode(separator)), { dialect: "emacs", bytes: true }, "y");
  if (regex && separator === "") throw new Fatal("separator cannot be empty");
  const mark = encode(separator || "\0");
  for (const operand of orStdin(options.operands)) {
    attempt(io, `failed to open ${quoted(operand)} for reading`, () => {
      const bytes = io.read(operand);
      const text = regex ? decodeBytes(bytes) : "";
      const reversed = asBuffer(new Uint8Array(bytes.length));
      let end = bytes.length;
      /** The last separator that ends by `limit`. */
      const find = (limit: number): [start: number, length: number] => {
        if (!regex) return [limit < mark.length ? -1 : bytes.lastIndexOf(mark, limit - mark.length), mark.length];
        for (let start = limit - 1; start >= 0; start--) {
          regex.lastIndex = start;
          const match = regex.exec(text.slice(0, limit));
          if (match) return [start, match[0].length];
        }
        return [-1, 0];
      };
      const before = options.has("before");
      for (let [start, length] = find(end); start >= 0; [start, length] = find(start)) {
        const cut = before ? start : start + length;
        bytes.copy(reversed, bytes.length - end, cut, end);
        end = cut;
      }
      bytes.copy(reversed, bytes.length - end, 0, end);
      io.out(reversed);
    });
  }
});

/** The characters of a raw line in reverse. The bytes of each keep their order. */
function reverse(line: string): string {
  const bytes = rawBytes(line).reverse();
  for (const { 0: char, index } of line.matchAll(MULTIBYTE))
    bytes.write(char, line.length - index - char.length, "latin1");
  return bytes.toString("latin1");
}

const MULTIBYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;

const parseRev = optionParser({ zero: "-0 --zero" });

export const rev = command((io) => {
  const options = parseRev(io.args);
  const eol = options.has("zero") ? "\0" : "\n";
  return mapLines(io, options.operands, (line) => reverse(chomp(line, eol)) + (line.endsWith(eol) ? eol : ""), eol);
});
