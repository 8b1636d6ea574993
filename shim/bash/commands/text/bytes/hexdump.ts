// hexdump and hd, as util-linux has them. The standard layouts are formats like any given with `-e`.

import type { Buffer } from "node:buffer";
import type { Command } from "../../command.js";
import { optionParser } from "../../options.js";
import { byteOffset, MAX_WIDTH } from "../../shared/arguments.js";
import { rawBytes, toRaw } from "../../shared/byte-text.js";
import { command, Fatal } from "../../shared/errors.js";
import { readEscape } from "../../shared/escapes.js";
import { convert, SPEC } from "../../shared/printf-number.js";
import { joinedChunks, slice } from "../input.js";
import { withRawOutput } from "../output.js";
import { asCharacter, asciiName, dotted, floatOf, integerOf, repeatWatcher, rows, unitAt } from "./dump.js";

const parse = optionParser({
  octalBytes: "-b --one-byte-octal",
  characters: "-c --one-byte-char",
  canonical: "-C --canonical",
  decimal: "-d --two-bytes-decimal",
  octal: "-o --two-bytes-octal",
  hex: "-x --two-bytes-hex",
  format: "-e --format=",
  limit: "-n --length=",
  skip: "-s --skip=",
  all: "-v --no-squeezing",
});

const standard = (units: string): string[] => ['"%07_Ax\\n"', `"%07_ax " ${units} "\\n"`];
const LAYOUTS: Record<string, string[]> = {
  octalBytes: standard('16/1 "%03o "'),
  characters: standard('16/1 "%3_c "'),
  canonical: ['"%08_Ax\\n"', '"%08_ax  " 8/1 "%02x " "  " 8/1 "%02x "', '"  |" 16/1 "%_p" "|\\n"'],
  decimal: standard('8/2 "  %05u "'),
  octal: standard('8/2 " %06o "'),
  hex: standard('8/2 "   %04x "'),
};

/** Text, or a conversion of `size` bytes. */
type Piece = string | { spec: string; letter: string; size: number };

interface Unit {
  count: number | undefined;
  pieces: Piece[];
}

const CONVERSION = new RegExp(`%(${SPEC})(_[aA][dox]|_[cpu]|[diouxXeEfgGcs])`);

function parsePieces(text: string, bytes: number | undefined): Piece[] {
  const resolved = toRaw(text).replace(/\\(.)/gs, (_, char: string) => readEscape(char, 0, "tr")?.char ?? char);
  return resolved.split(CONVERSION).flatMap((part, index, parts): Piece[] => {
    if (index % 3 === 0 && part.includes("%")) throw new Fatal(`bad conversion character ${/%.?/.exec(part)}`);
    if (index % 3 !== 2) return index % 3 === 0 ? [part] : [];
    const spec = parts[index - 1] as string;
    const natural = /^_a/i.test(part) ? 0 : /^[_c]/.test(part) ? 1 : /[efg]/i.test(part) ? 8 : 4;
    const size = part === "s" ? (bytes ?? Number(spec.split(".")[1])) : natural && (bytes ?? natural);
    const allowed =
      part === "s" ? size > 0 : (natural === 4 ? [1, 2, 4, 8] : natural === 8 ? [4, 8] : [natural]).includes(size);
    if (!allowed) throw new Fatal(`bad byte count for conversion character ${part}`);
    return [{ spec, letter: part, size }];
  });
}

function parseFormat(format: string): Unit[] {
  const form = /\s*(\d+)?\s*(?:\/\s*(\d+)?)?\s*"((?:\\.|[^"\\])*)"\s*/gsy;
  if (format.replace(form, "") !== "") throw new Fatal(`bad format {${format}}`);
  return Array.from(format.matchAll(form), ([, count, bytes, text]) => ({
    count: count ? Number(count) : undefined,
    pieces: parsePieces(text as string, bytes ? Number(bytes) : undefined),
  }));
}

const unitSize = ({ pieces }: Unit): number =>
  pieces.reduce((sum, piece) => sum + (typeof piece === "string" ? 0 : piece.size), 0);
const formatSize = (units: Unit[]): number => units.reduce((sum, unit) => sum + unitSize(unit) * (unit.count ?? 1), 0);
const isClosing = ({ pieces }: Unit): boolean =>
  pieces.some((piece) => typeof piece !== "string" && piece.letter.startsWith("_A"));

function show({ spec, letter }: Exclude<Piece, string>, unit: Buffer, offset: number): string {
  const byte = unit[0] as number;
  if (/^_a/i.test(letter)) return convert(spec, letter.charAt(2), offset);
  if (letter === "_p") return convert(spec, "s", dotted(unit));
  if (letter === "_c") return convert(spec, "s", asCharacter(byte));
  if (letter === "_u")
    return convert(spec, "s", byte > 0x7f ? byte.toString(16) : ({ 10: "lf", 32: " " }[byte] ?? asciiName(byte)));
  if (letter === "c" || letter === "s")
    return convert(spec, "s", unit.toString("latin1").replace(letter === "s" ? /\0.*/s : "", ""));
  return convert(spec, letter, /[efg]/i.test(letter) ? floatOf(unit) : integerOf(unit, "di".includes(letter)));
}

function render(units: Unit[], row: Buffer, offset: number): string {
  let [text, at] = ["", 0];
  for (const { count = 1, pieces } of units) {
    for (let round = 1; round <= count; round++) {
      for (const [index, piece] of pieces.entries()) {
        if (typeof piece === "string") {
          text += count > 1 && round === count && index === pieces.length - 1 ? piece.replace(/\s$/, "") : piece;
          continue;
        }
        // Past the end of the input a field is blank.
        const beyond = row.length > 0 && at >= row.length;
        text += beyond ? convert(piece.spec, "s", "") : show(piece, unitAt(row, at, piece.size), offset + at);
        at += piece.size;
      }
    }
  }
  return text;
}

const dumper = (...first: string[]): Command =>
  command((io) => {
    const options = parse([...first, ...io.args]);
    const asked = options.ordered.flatMap(([key, value]) => (key === "format" ? value : (LAYOUTS[key] ?? [])));
    const parsed = (asked.length > 0 ? asked : standard('8/2 "%04x "')).map(parseFormat);
    const closing = parsed.flat().findLast(isClosing);
    const formats = parsed.map((units) => units.filter((unit) => !isClosing(unit)));
    const rowBytes = Math.max(...formats.map(formatSize));
    if (rowBytes > MAX_WIDTH) throw new Fatal("the format is too long");
    for (const units of formats) {
      // The last unit, unless it has a count, repeats to fill the row.
      const last = units.at(-1);
      if (last && unitSize(last) > 0) last.count ??= 1 + Math.floor((rowBytes - formatSize(units)) / unitSize(last));
    }
    let offset = byteOffset(options.get("skip") ?? "0", "failed to parse offset");
    const end = offset + byteOffset(options.get("limit") ?? "1Y", "failed to parse length");
    const [repeats, all] = [repeatWatcher(), options.has("all")];
    if (rowBytes === 0) return;
    withRawOutput(io, (output) => {
      for (const row of rows(io, slice(joinedChunks(io, options.operands), offset, end), rowBytes)) {
        const state = all ? "new" : repeats(row);
        if (state === "new") for (const units of formats) output.write(render(units, row, offset));
        else if (state === "first") output.write("*\n");
        offset += row.length;
      }
      if (closing && offset > 0) output.write(render([closing], rawBytes(""), offset));
    });
  });

export const hexdump = dumper();
export const hd = dumper("-C");
