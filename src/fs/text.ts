// Decodes a file for `readFile`. It never guesses and never replaces a byte.

import { ConfigError, SandboxError } from "../errors.js";
import { show } from "../validate.js";

/** A file is not valid text in the encoding that it was read with. */
export class EncodingError extends SandboxError {
  override readonly name: string = "EncodingError";
  override readonly code: string = "INVALID_TEXT";

  constructor(
    readonly path: string,
    problem: string,
  ) {
    super(
      `Cannot read ${path} as text: ${problem}. Pass its encoding, such as { encoding: "windows-1252" }, or use readFileBytes`,
    );
  }
}

const MARKS: [encoding: string, mark: number[]][] = [
  ["utf-32", [0xff, 0xfe, 0, 0]],
  ["utf-32", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

/** Node's names for encodings are accepted beside the Encoding Standard's. */
function canonical(encoding: string): string {
  try {
    return new TextDecoder(encoding.replace(/^utf[-_]?16-?([lb]e)?$/i, "utf-16$1").replace(/^latin-1$/i, "latin1"))
      .encoding;
  } catch {
    throw new ConfigError(
      `Unknown encoding ${show(encoding)}. Valid choices include utf-8, utf-16le, utf-16be, latin1, windows-1252, shift_jis and gbk`,
    );
  }
}

export function decodeText(path: string, bytes: Uint8Array, requested?: string): string {
  const marked = MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte))?.[0];
  const asked = requested === undefined ? undefined : canonical(requested);
  const encoding = asked === undefined || (asked.startsWith("utf-") && marked) ? (marked ?? "utf-8") : asked;
  if (encoding === "utf-32") throw new EncodingError(path, "it is UTF-32, which is not supported");
  // The Encoding Standard takes "latin1" to mean windows-1252. Programs mean the bytes as they are.
  if (/^(latin-?1|iso-?8859-1)$/i.test(requested ?? ""))
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Streaming avoids a shortcut in some Node versions that decodes windows-1252 as Latin-1.
    return encoding === "utf-8" ? decoder.decode(bytes) : decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    throw new EncodingError(
      path,
      error instanceof TypeError ? `it is not valid ${encoding}` : "it is too long for a string",
    );
  }
}
