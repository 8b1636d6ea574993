// Knows the common binary formats by their first bytes.

import type { Buffer } from "node:buffer";
import { strftime } from "../../shared/time/strftime.js";
import { UTC } from "../../shared/time/zone.js";
import { gzipHeader } from "../compress/deflate.js";

export interface Kind {
  description: string;
  mime: string;
}

/** `tail` is the file's last four bytes. A reader may throw a `RangeError` where the file is cut short. */
type Details = (head: Buffer, tail: Buffer) => string;

const PNG_COLORS: Record<number, string> = {
  0: " grayscale",
  2: "/color RGB",
  3: " colormap",
  4: " gray+alpha",
  6: "/color RGBA",
};
const ELF_TYPES = ["no file type", "relocatable", "executable", "shared object", "core file"];
const ELF_MACHINES: Record<number, string> = { 3: "Intel 80386", 40: "ARM", 62: "x86-64", 183: "ARM aarch64" };

const png: Details = (head) =>
  `, ${head.readUInt32BE(16)} x ${head.readUInt32BE(20)}, ${head[24]}-bit${PNG_COLORS[head.readUInt8(25)] ?? ""}, ${head[28] ? "" : "non-"}interlaced`;

const jpeg: Details = (head) => {
  let text = "";
  for (let at = 2; head[at] === 0xff; at += 2 + head.readUInt16BE(at + 2)) {
    const marker = head.readUInt8(at + 1);
    const tag = head.toString("latin1", at + 4, at + 8);
    if (tag === "Exif") text += ", Exif standard";
    if (tag === "JFIF") {
      const unit = ["aspect ratio", "resolution (DPI)", "resolution (DPCM)"][head.readUInt8(at + 11)];
      const density = `${head.readUInt16BE(at + 12)}x${head.readUInt16BE(at + 14)}`;
      text += `, JFIF standard ${head[at + 9]}.${String(head[at + 10]).padStart(2, "0")}, ${unit}, density ${density}, segment length ${head.readUInt16BE(at + 2)}`;
    }
    if (marker !== 0xc0 && marker !== 0xc2) continue;
    const size = `${head.readUInt16BE(at + 7)}x${head.readUInt16BE(at + 5)}`;
    return `${text}, ${marker === 0xc0 ? "baseline" : "progressive"}, precision ${head[at + 4]}, ${size}, components ${head[at + 9]}`;
  }
  return text;
};

const gzip: Details = (head, tail) => {
  const { name, mtimeMs, effort, system } = gzipHeader(head);
  const parts = [
    name !== undefined && `was "${name}"`,
    mtimeMs > 0 && `last modified: ${strftime("%c", mtimeMs, UTC)}`,
    effort === 2 ? "max compression" : effort === 4 && "max speed",
    system === 3 && "from Unix",
    `original size modulo 2^32 ${tail.readUInt32LE()}`,
  ];
  return parts.map((part) => (part ? `, ${part}` : "")).join("");
};

const zip: Details = (head) =>
  `, at least v${(head.readUInt8(4) / 10).toFixed(1)} to extract, compression method=${head.readUInt16LE(8) === 0 ? "store" : "deflate"}`;

const pdf: Details = (head) => {
  const text = head.toString("latin1");
  const pages = /\/Count (\d+)/.exec(text)?.[1];
  return `, version ${text.slice(5, 8)}${pages ? `, ${pages} pages` : ""}`;
};

const elf: Details = (head) =>
  ` ${head[4] === 2 ? 64 : 32}-bit ${head[5] === 2 ? "MSB" : "LSB"} ${ELF_TYPES[head.readUInt8(16)] ?? "file"}, ${ELF_MACHINES[head.readUInt8(18)] ?? "unknown arch"}`;

const wave: Details = (head) =>
  `, ${head.readUInt16LE(34)} bit, ${head[22] === 1 ? "mono" : "stereo"} ${head.readUInt32LE(24)} Hz`;

const OFFICE = "application/vnd.openxmlformats-officedocument";

/** Each pattern is for the bytes read as Latin-1. The first that matches holds. */
const SIGNATURES: [pattern: RegExp, mime: string, description: string, details?: Details][] = [
  [/^\x89PNG\r\n\x1a\n/, "image/png", "PNG image data", png],
  [/^\xff\xd8\xff/, "image/jpeg", "JPEG image data", jpeg],
  [
    /^GIF8[79]a/,
    "image/gif",
    "GIF image data",
    (head) => `, version ${head.toString("latin1", 3, 6)}, ${head.readUInt16LE(6)} x ${head.readUInt16LE(8)}`,
  ],
  [/^RIFF.{4}WEBP/s, "image/webp", "RIFF (little-endian) data, Web/P image"],
  [/^II\*\0/, "image/tiff", "TIFF image data, little-endian"],
  [/^MM\0\*/, "image/tiff", "TIFF image data, big-endian"],
  [
    /^BM.{12}[(l|]\0\0\0/s,
    "image/bmp",
    "PC bitmap",
    (head) => `, ${head.readInt32LE(18)} x ${head.readInt32LE(22)} x ${head[28]}`,
  ],
  [/^\0\0\x01\0[^\0]\0/, "image/vnd.microsoft.icon", "MS Windows icon resource"],
  [/^%PDF-/, "application/pdf", "PDF document", pdf],
  [/^PK\x03\x04(?=.*\[Content_Types\]\.xml).*xl\//s, `${OFFICE}.spreadsheetml.sheet`, "Microsoft Excel 2007+"],
  [/^PK\x03\x04(?=.*\[Content_Types\]\.xml).*word\//s, `${OFFICE}.wordprocessingml.document`, "Microsoft Word 2007+"],
  [
    /^PK\x03\x04(?=.*\[Content_Types\]\.xml).*ppt\//s,
    `${OFFICE}.presentationml.presentation`,
    "Microsoft PowerPoint 2007+",
  ],
  [/^PK\x03\x04/, "application/zip", "Zip archive data", zip],
  [/^PK\x05\x06/, "application/zip", "Zip archive data (empty)"],
  [/^\x1f\x8b/, "application/gzip", "gzip compressed data", gzip],
  [
    /^BZh\d/,
    "application/x-bzip2",
    "bzip2 compressed data",
    (head) => `, block size = ${head.toString("latin1", 3, 4)}00k`,
  ],
  [
    /^\xfd7zXZ\0/,
    "application/x-xz",
    "XZ compressed data",
    (head) => `, checksum ${{ 0: "NONE", 1: "CRC32", 4: "CRC64" }[head.readUInt8(7)] ?? "SHA-256"}`,
  ],
  [/^\(\xb5\/\xfd/, "application/zstd", "Zstandard compressed data (v0.8+), Dictionary ID: None"],
  [
    /^7z\xbc\xaf'\x1c/,
    "application/x-7z-compressed",
    "7-zip archive data",
    (head) => `, version ${head[6]}.${head[7]}`,
  ],
  [/^Rar!\x1a\x07/, "application/x-rar", "RAR archive data"],
  [/^.{257}ustar {2}\0/s, "application/x-tar", "POSIX tar archive (GNU)"],
  [/^.{257}ustar\0/s, "application/x-tar", "POSIX tar archive"],
  [
    /^SQLite format 3\0/,
    "application/vnd.sqlite3",
    "SQLite 3.x database",
    (head) => `, last written using SQLite version ${head.readUInt32BE(96)}`,
  ],
  [/^PAR1/, "application/octet-stream", "Apache Parquet"],
  [
    /^\x93NUMPY/,
    "application/octet-stream",
    "NumPy array",
    (head) => `, version ${head[6]}.${head[7]}, header length ${head.readUInt16LE(8)}`,
  ],
  [/^\x89HDF\r\n/, "application/x-hdf5", "Hierarchical Data Format (version 5) data"],
  [/^\xd0\xcf\x11\xe0/, "application/x-ole-storage", "Composite Document File V2 Document"],
  [/^\x7fELF/, "application/x-executable", "ELF", elf],
  [/^MZ.*PE\0\0/s, "application/vnd.microsoft.portable-executable", "PE32 executable, for MS Windows"],
  [/^\0asm/, "application/wasm", "WebAssembly (wasm) binary module version 0x1 (MVP)"],
  [/^RIFF.{4}WAVE/s, "audio/x-wav", "RIFF (little-endian) data, WAVE audio, Microsoft PCM", wave],
  [/^ID3[\x02-\x04]/, "audio/mpeg", "Audio file with ID3", (head) => ` version 2.${head[3]}.${head[4]}`],
  [/^fLaC/, "audio/flac", "FLAC audio bitstream data"],
  [/^OggS/, "audio/ogg", "Ogg data"],
  [/^\0.{3}ftyp/s, "video/mp4", "ISO Media"],
  [/^\x1aE\xdf\xa3/, "video/webm", "WebM"],
  [/^wOF2/, "font/woff2", "Web Open Font Format (Version 2)"],
  [/^wOFF/, "font/woff", "Web Open Font Format"],
];

export function binaryKind(head: Buffer, tail: Buffer): Kind | undefined {
  const text = head.toString("latin1");
  const [, mime, description, details] = SIGNATURES.find(([pattern]) => pattern.test(text)) ?? [];
  if (!mime || !description) return undefined;
  try {
    return { mime, description: description + (details?.(head, tail) ?? "") };
  } catch (error) {
    if (error instanceof RangeError) return { mime, description };
    throw error;
  }
}
