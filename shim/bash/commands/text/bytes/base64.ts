// base64, base32 and basenc.

import { Buffer } from "node:buffer";
import { asBuffer } from "../../../text.js";
import type { Invocation } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import { atMost, integer } from "../../shared/arguments.js";
import { command, Fatal } from "../../shared/errors.js";
import { joinedChunks, sizedBlocks } from "../input.js";

const OPTIONS = { decode: "-d --decode", ignoreGarbage: "-i --ignore-garbage", wrap: "-w --wrap=" };
const parse = optionParser(OPTIONS);

interface Encoding {
  /** A group's size as bytes and as characters. */
  bytes: number;
  chars: number;
  /** As the inside of a character class. */
  alphabet: string;
  /** The lengths that the data of a padded group can have. */
  shortGroups: number[];
  encode(bytes: Buffer): string;
  /** Takes no padding, and drops the bits that fill no byte. */
  decode(text: string): Uint8Array;
}

function decodeStream(
  chunks: Iterable<Uint8Array>,
  encoding: Encoding,
  lenient: boolean,
  out: (bytes: Uint8Array) => void,
): void {
  const { chars, alphabet, shortGroups } = encoding;
  const skipped = new RegExp(lenient ? `[^=${alphabet}]` : "\n", "g");
  const notData = new RegExp(`[^${alphabet}]`);
  let text = "";
  for (const chunk of chunks) {
    text += asBuffer(chunk).toString("latin1").replace(skipped, "");
    while (text.length >= chars) {
      const found = text.search(notData);
      const short = found % chars;
      const end = found < 0 || found - short + chars > text.length ? text.length - (text.length % chars) : found;
      out(encoding.decode(text.slice(0, end)));
      const padding = end === found && end - short + chars <= text.length ? "=".repeat(chars - short) : "";
      if (padding && !(shortGroups.includes(short) && text.startsWith(padding, end))) throw new Fatal("invalid input");
      text = text.slice(end + padding.length);
    }
  }
  if (text === "") return;
  out(encoding.decode(text.split(notData)[0] as string));
  throw new Fatal("invalid input");
}

function convert(io: Invocation, options: ReturnType<typeof parse>, encoding: Encoding): void {
  const wrap = integer(options.get("wrap") ?? "76", "invalid wrap size");
  const chunks = joinedChunks(io, atMost(1, options.operands));
  if (options.has("decode")) {
    decodeStream(chunks, encoding, options.has("ignoreGarbage"), (bytes) => io.out(bytes));
    return;
  }
  let column = 0;
  for (const block of sizedBlocks(io, chunks, encoding.bytes)) {
    const text = encoding.encode(block);
    let [wrapped, start] = ["", 0];
    for (let end = wrap - column; wrap > 0 && end <= text.length; [start, end] = [end, end + wrap])
      wrapped += `${text.slice(start, end)}\n`;
    column = wrap && (column + text.length) % wrap;
    io.out(wrapped + text.slice(start));
  }
  if (column > 0) io.out("\n");
}

const BASE64: Encoding = {
  bytes: 3,
  chars: 4,
  alphabet: "A-Za-z0-9+/",
  shortGroups: [2, 3],
  encode: (bytes) => bytes.toString("base64"),
  decode: (text) => Buffer.from(text, "base64"),
};

const BASE64URL: Encoding = {
  ...BASE64,
  alphabet: "A-Za-z0-9_\\-",
  encode: (bytes) => bytes.toString("base64").replaceAll("+", "-").replaceAll("/", "_"),
};

const BASE16: Encoding = {
  bytes: 1,
  chars: 2,
  alphabet: "0-9A-F",
  shortGroups: [],
  encode: (bytes) => bytes.toString("hex").toUpperCase(),
  decode: (text) => Buffer.from(text, "hex"),
};

const DIGITS32 = Buffer.from("ABCDEFGHIJKLMNOPQRSTUVWXYZ234567");

/** Values of `from` bits as values of `to` bits. */
function regroup(values: Uint8Array, from: number, to: number, round: (count: number) => number): Uint8Array {
  const result = new Uint8Array(round((values.length * from) / to));
  for (let index = 0, next = 0, held = 0, bits = 0; index < result.length; index++) {
    for (; bits < to; bits += from) held = (held << from) | (values[next++] ?? 0);
    bits -= to;
    result[index] = (held >> bits) & ((1 << to) - 1);
  }
  return result;
}

const BASE32: Encoding = {
  bytes: 5,
  chars: 8,
  alphabet: "A-Z2-7",
  shortGroups: [2, 4, 5, 7],
  encode: (bytes) =>
    asBuffer(regroup(bytes, 8, 5, Math.ceil).map((value) => DIGITS32[value] as number))
      .toString("latin1")
      .padEnd(Math.ceil(bytes.length / 5) * 8, "="),
  decode: (text) =>
    regroup(
      Buffer.from(text).map((char) => DIGITS32.indexOf(char)),
      5,
      8,
      Math.floor,
    ),
};

export const base64 = command((io) => convert(io, parse(io.args), BASE64));
export const base32 = command((io) => convert(io, parse(io.args), BASE32));

const ENCODINGS = { base64: BASE64, url: BASE64URL, base32: BASE32, base16: BASE16 };
const parseBasenc = optionParser({
  ...OPTIONS,
  base64: "--base64",
  url: "--base64url",
  base32: "--base32",
  base16: "--base16",
});

export const basenc = command((io) => {
  const options = parseBasenc(io.args);
  const name = options.last("base64", "url", "base32", "base16");
  if (!name) throw new UsageError("missing encoding type");
  convert(io, options as ReturnType<typeof parse>, ENCODINGS[name]);
});
