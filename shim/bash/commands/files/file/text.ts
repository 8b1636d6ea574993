// Tells text from other bytes, and names its encoding, its line ends and its language.

import { Buffer, isUtf8 } from "node:buffer";
import type { Kind } from "./binary.js";

/** As much as is looked at for an encoding and for line ends. */
const SAMPLE_BYTES = 64 << 10;
const LONG_LINE = 300;
const CONTROL = /[\0-\x06\x0e-\x19\x1c-\x1f\x7f]/;

export interface Text {
  /** As MIME names it. */
  charset: string;
  encoding: string;
  sample: string;
}

export function asText(head: Buffer): Text | undefined {
  let bytes = head.subarray(0, SAMPLE_BYTES);
  const mark = bytes.toString("hex", 0, 2);
  if (mark === "fffe" || mark === "feff") {
    const units = Buffer.from(bytes.subarray(2, bytes.length & ~1));
    const sample = (mark === "feff" ? units.swap16() : units).toString("utf16le");
    const [charset, order] = mark === "feff" ? ["utf-16be", "big"] : ["utf-16le", "little"];
    return CONTROL.test(sample) ? undefined : { charset, encoding: `Unicode text, UTF-16, ${order}-endian`, sample };
  }
  const sample = bytes.toString("latin1");
  if (CONTROL.test(sample)) return undefined;
  if (!/[\x80-\xff]/.test(sample)) return { charset: "us-ascii", encoding: "ASCII", sample };
  // The sample may end in the middle of a character.
  bytes = bytes.subarray(
    0,
    bytes.length -
      (/[\xc2-\xf4][\x80-\xbf]{0,2}$/.exec(sample.slice(-3))?.[0].length ?? 0) * Number(head.length > SAMPLE_BYTES),
  );
  if (isUtf8(bytes)) {
    const text = bytes.toString();
    return {
      charset: "utf-8",
      encoding: `Unicode text, UTF-8${text.startsWith("\ufeff") ? " (with BOM)" : ""}`,
      sample: text.replace(/^\ufeff/, ""),
    };
  }
  return /[\x80-\x84\x86-\x9f]/.test(sample)
    ? { charset: "unknown-8bit", encoding: "Non-ISO extended-ASCII", sample }
    : { charset: "iso-8859-1", encoding: "ISO-8859", sample };
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === "object" && /^\s*[[{]/.test(text);
  } catch {
    return false;
  }
}

function isCsv(sample: string): boolean {
  const lines = sample
    .replace(/"[^"]*"/g, "")
    .split("\n")
    .slice(0, -1)
    .slice(0, 10);
  const counts = new Set(lines.map((line) => line.split(",").length));
  return lines.length > 2 && counts.size === 1 && !counts.has(1);
}

/** Formats that are named without their encoding. */
function dataKind(head: Buffer, { sample, charset }: Text): Kind | undefined {
  if (charset.startsWith("utf-16")) return undefined;
  const lines = sample.trimEnd().split("\n", 2);
  if (/^\s*[[{]/.test(sample) && isJson(head.toString()))
    return { description: "JSON text data", mime: "application/json" };
  if (lines.length > 1 && lines.every(isJson))
    return { description: "New Line Delimited JSON text data", mime: "application/x-ndjson" };
  if (isCsv(sample)) return { description: "CSV text", mime: "text/csv" };
  if (/^(<\?xml[^>]*>\s*(<![^>]*>\s*)*)?<svg/.test(sample))
    return { description: "SVG Scalable Vector Graphics image", mime: "image/svg+xml" };
  if (interpreter("perl").test(sample)) return { description: "Perl script text executable", mime: "text/x-perl" };
  if (sample.startsWith("-----BEGIN CERTIFICATE-----")) return { description: "PEM certificate", mime: "text/plain" };
  return undefined;
}

const interpreter = (name: string): RegExp => new RegExp(`^#! ?\\S*/(env +)?${name}`);

/** The first that matches holds. Those whose names end in `script` are called executable. */
const LANGUAGES: [pattern: RegExp, mime: string, name: string][] = [
  [interpreter("bash"), "text/x-shellscript", "Bourne-Again shell script"],
  [/^#! ?\/bin\/sh\b/, "text/x-shellscript", "POSIX shell script"],
  [interpreter("python"), "text/x-script.python", "Python script"],
  [interpreter("node"), "application/javascript", "Node.js script executable"],
  [/^<\?xml version=.1\.0/, "text/xml", "XML 1.0 document"],
  [/^<\?php/, "text/x-php", "PHP script"],
  [
    /<(!doctype html|html[ >]|head[ >]|title[ >]|script[ >]|style[ >]|table[ >]|a href=)/i,
    "text/html",
    "HTML document",
  ],
  [/^(diff |Only in )/y, "text/x-diff", "diff output"],
  [/^--- .*\n\+\+\+ .*\n@@/m, "text/x-diff", "unified diff output"],
  [/^"""/, "text/x-script.python", "Python script"],
  [
    /^(from [\w.]+ import |if __name__|class \w+(\(.*\))?:$|[ \t]{0,50}def \w+ ?\([\w, ]*\):$)/m,
    "text/x-script.python",
    "Python script",
  ],
  [/^#include\s*[<"]/m, "text/x-c", "C source"],
  [
    /^(export (const|default|function|class) |import .* from ["']|["']use strict["']|(const|let|var) .*= require\(|module\.exports)/m,
    "application/javascript",
    "JavaScript source",
  ],
];

function remarksOn(sample: string): string[] {
  const longest = sample.split(/[\r\n]/).reduce((most, line) => Math.max(most, line.length), 0);
  const ends = Object.entries({ CRLF: /\r\n/, CR: /\r(?!\n|$)/, LF: /(?<!\r)\n/ }).flatMap(([name, end]) =>
    end.test(sample) ? [name] : [],
  );
  return [
    longest > LONG_LINE && `very long lines (${longest})`,
    ends.join() !== "LF" && `${ends.join(", ") || "no"} line terminators`,
    sample.includes("\x1b") && "escape sequences",
    sample.includes("\b") && "overstriking",
  ].filter((remark) => remark !== false);
}

export function textKind(head: Buffer, text: Text): Kind {
  const { sample, encoding } = text;
  const data = dataKind(head, text);
  if (data) return data;
  const start = sample.slice(0, 8192);
  const program = /^#! ?(?:\/usr\/bin\/env +)?(\S.*)/.exec(start)?.[1];
  const [, mime = "text/plain", name = program && `a ${program} script`] =
    LANGUAGES.find(([pattern]) => start.search(pattern) >= 0) ?? [];
  const isExecutable = name?.endsWith("script") && mime !== "text/x-php";
  const remarks = remarksOn(sample).map((remark) => `, with ${remark}`);
  return {
    mime,
    description: `${name ? `${name}, ` : ""}${encoding} text${isExecutable ? " executable" : ""}${remarks.join("")}`,
  };
}
