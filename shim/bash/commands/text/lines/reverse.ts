// tac and rev.

import { asBuffer, encode } from "../../../text.js";
import { optionParser } from "../../options.js";
import { rawBytes } from "../../shared/byte-text.js";
import { attempt, command, Fatal } from "../../shared/errors.js";
import { compilePosix } from "../../shared/posix-regex.js";
import { quoted } from "../../shared/quote.js";
import { chomp, decodeBytes, mapLines, orStdin } from "../input.js";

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
