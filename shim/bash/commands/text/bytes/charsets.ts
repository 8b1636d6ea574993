// The character sets that iconv knows.

import { Buffer } from "node:buffer";
import iconv from "iconv-lite";
import { decode, encode } from "../../../text.js";

export interface Charset {
  /** What is not valid comes back as lone surrogates. */
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** Starts the output, if there is any. */
  mark: Buffer;
  has(char: string): boolean;
}

export const COMMON_CHARSETS = [
  ..."ASCII UTF-7 UTF-8 UTF-16 UTF-16LE UTF-16BE UTF-32 UTF-32LE UTF-32BE UCS-2 LATIN1 MACINTOSH KOI8-R KOI8-U".split(
    " ",
  ),
  ..."CP437 CP850 CP866 CP932 CP949 SHIFT_JIS EUC-JP EUC-KR GB2312 GBK GB18030 BIG5".split(" "),
  ...[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15, 16].map((part) => `ISO-8859-${part}`),
  ...[0, 1, 2, 3, 4, 5, 6, 7, 8].flatMap((page) => [`CP125${page}`, `WINDOWS-125${page}`]),
];

const INVALID = "\udcff";
const NO_MARK = Buffer.alloc(0);

/** Without an `order`, input may start with a byte-order mark, and output does. */
function wide(bits: string, order: string | undefined, marked: boolean): Charset {
  const write = (text: string, as = order ?? "le"): Buffer => iconv.encode(text, `utf-${bits}${as}`);
  return {
    decode(bytes) {
      const size = Number(bits) / 8;
      const found = ["le", "be"].find((each) => !order && bytes.subarray(0, size).equals(write("\ufeff", each)));
      const whole = bytes.subarray(found ? size : 0, bytes.length - (bytes.length % size));
      return (
        iconv.decode(whole, `utf-${bits}${order ?? found ?? "le"}`, { stripBOM: false }) +
        (bytes.length % size ? INVALID : "")
      );
    },
    encode: (text) => write(text),
    mark: marked ? write("\ufeff") : NO_MARK,
    has: () => true,
  };
}

/** Nothing for an unknown name. */
export function charset(name: string): Charset | undefined {
  if (/^(utf-?8)?$/i.test(name)) return { decode, encode, mark: NO_MARK, has: () => true };
  const [, bits, bytes, order] = /^(?:utf-?(16|32)|ucs-?([24]))([lb]e)?$/.exec(name.toLowerCase()) ?? [];
  if (bits || bytes)
    return wide(
      bits ?? String(Number(bytes) * 8),
      order ?? (bytes === "4" ? "be" : undefined),
      Boolean(bits && !order),
    );
  if (/^(base64|hex|binary)$/i.test(name) || !iconv.encodingExists(name)) return undefined;
  const known = new Map<string, boolean>();
  return {
    decode: (input) => iconv.decode(input, name).replaceAll("\ufffd", INVALID),
    encode: (text) => iconv.encode(text, name),
    mark: NO_MARK,
    has(char) {
      if (!known.has(char)) known.set(char, char !== "\ufffd" && iconv.decode(iconv.encode(char, name), name) === char);
      return known.get(char) as boolean;
    },
  };
}

/** Pairs of characters and what stands in for each of them. */
const STAND_INS =
  `‘’‛′ ' “”„‟ " ‚ , ‐‑‒–− - —― -- « << » >> ‹ < › > • o · . × x ÷ : € EUR £ GBP ¥ JPY ¢ c © (C) ® (R) ™ (TM)
  ß ss æ ae Æ AE œ oe Œ OE ø o Ø O đð d ĐÐ D ł l Ł L þ th Þ TH ı i µ u ¡ ! → -> ← <- ⇒ => ≤ <= ≥ >= ≠ != ± +- ¦ | ¬ ! ⁄ /`.split(
    /\s+/,
  );

/** The nearest plain spelling, which may be the character itself. */
export function transliterate(char: string): string {
  const index = STAND_INS.findIndex((chars, place) => place % 2 === 0 && chars.includes(char));
  return index >= 0 ? (STAND_INS[index + 1] as string) : char.normalize("NFKD").replace(/[\p{M}\p{Cf}]/gu, "");
}
