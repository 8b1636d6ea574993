// The records of a zip file. fflate reads these only from a file held whole, and drops modes and times when it does.

import { Buffer } from "node:buffer";
import { decode, encode } from "../../../text.js";
import { fromCivil, toCivil, type Zone } from "../../shared/time/zone.js";
import { packed } from "../compress/codec.js";

export const LOCAL = 0x04034b50;
export const CENTRAL = 0x02014b50;
export const END = 0x06054b50;
export const END64 = 0x06064b50;
export const LOCATOR64 = 0x07064b50;
const DESCRIPTOR = 0x08074b50;

export const STORED = 0;
export const DEFLATED = 8;

export const ENCRYPTED = 1;
export const HAS_DESCRIPTOR = 8;
const UTF8 = 0x800;

export const UNIX = 3;
export const MAX_32 = 0xffffffff;
const MAX_16 = 0xffff;
const EXTRA_ZIP64 = 1;
const EXTRA_TIME = 0x5455;

export interface ZipEntry {
  name: string;
  /** The system in the high byte, and the format's version in the low. */
  madeBy: number;
  flags: number;
  method: number;
  /** The date and time, as MS-DOS packs them. */
  dosTime: number;
  /** Exact, if the archive has it. */
  mtimeMs: number | undefined;
  crc: number;
  packedSize: number;
  size: number;
  isText: boolean;
  /** A Unix mode in the high half. */
  attributes: number;
  /** Of its local header. */
  offset: number;
}

export const modeOf = ({ madeBy, attributes }: ZipEntry): number | undefined =>
  (madeBy >> 8 === UNIX && attributes >>> 16) || undefined;

export function toDosTime(ms: number, zone: Zone): number {
  const { year, month, day, hour, minute, second } = toCivil(Math.ceil(Math.floor(ms / 1000) / 2) * 2, zone);
  const date = year < 1980 ? 33 : ((Math.min(year, 2107) - 1980) << 9) | (month << 5) | day;
  return date * 0x10000 + (year < 1980 ? 0 : (hour << 11) | (minute << 5) | (second >> 1));
}

export function mtimeOf({ mtimeMs, dosTime: time }: ZipEntry, zone: Zone): number {
  const date = { year: 1980 + (time >>> 25), month: (time >> 21) & 15, day: (time >> 16) & 31 };
  return (
    mtimeMs ??
    1000 * fromCivil({ ...date, hour: (time >> 11) & 31, minute: (time >> 5) & 63, second: (time & 31) * 2 }, zone)
  );
}

function record(entry: ZipEntry, start: Buffer, middle: Buffer): Buffer {
  const name = encode(entry.name);
  const seconds = Math.floor((entry.mtimeMs ?? -1) / 1000);
  const extra =
    seconds < 0 || seconds > MAX_32 ? Buffer.alloc(0) : packed([2, EXTRA_TIME], [2, 5], [1, 1], [4, seconds]);
  const flags = entry.flags | (name.length > entry.name.length ? UTF8 : 0);
  const version = entry.method === STORED ? 10 : 20;
  const how = packed([2, version], [2, flags], [2, entry.method], [4, entry.dosTime]);
  const sizes = packed([4, entry.crc], [4, entry.packedSize], [4, entry.size], [2, name.length], [2, extra.length]);
  return Buffer.concat([start, how, sizes, middle, name, extra]);
}

export const localRecord = (entry: ZipEntry): Buffer => record(entry, packed([4, LOCAL]), Buffer.alloc(0));

export const descriptorRecord = ({ crc, packedSize, size }: ZipEntry): Buffer =>
  packed([4, DESCRIPTOR], [4, crc], [4, packedSize], [4, size]);

export const centralRecord = (entry: ZipEntry): Buffer =>
  record(
    entry,
    packed([4, CENTRAL], [2, entry.madeBy]),
    packed([4, 0], [2, Number(entry.isText)], [4, entry.attributes], [4, entry.offset]),
  );

/** What follows a directory of `count` entries that lies from `start` to `end`. */
export function endRecord(count: number, start: number, end: number): Buffer {
  const short = Math.min(count, MAX_16);
  const last = packed([4, END], [4, 0], [2, short], [2, short], [4, end - start], [4, start], [2, 0]);
  if (count < MAX_16) return last;
  const wide = packed(
    [4, END64],
    [8, 44],
    [2, 45],
    [2, 45],
    [8, 0],
    [8, count],
    [8, count],
    [8, end - start],
    [8, start],
  );
  return Buffer.concat([wide, packed([4, LOCATOR64], [4, 0], [8, end], [4, 1]), last]);
}

export const readWide = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

/** Reads the directory's record at the start of `bytes`. Throws a `RangeError` if it is cut short. */
export function readCentral(bytes: Buffer): { entry: ZipEntry; length: number } {
  const nameEnd = 46 + bytes.readUInt16LE(28);
  const extraEnd = nameEnd + bytes.readUInt16LE(30);
  const entry: ZipEntry = {
    name: decode(bytes.subarray(46, nameEnd)),
    madeBy: bytes.readUInt16LE(4),
    flags: bytes.readUInt16LE(8),
    method: bytes.readUInt16LE(10),
    dosTime: bytes.readUInt32LE(12),
    mtimeMs: undefined,
    crc: bytes.readUInt32LE(16),
    packedSize: bytes.readUInt32LE(20),
    size: bytes.readUInt32LE(24),
    isText: (bytes.readUInt16LE(36) & 1) === 1,
    attributes: bytes.readUInt32LE(38),
    offset: bytes.readUInt32LE(42),
  };
  for (let at = nameEnd; at + 4 <= extraEnd; at += 4 + bytes.readUInt16LE(at + 2)) {
    const id = bytes.readUInt16LE(at);
    if (id === EXTRA_TIME && bytes.readUInt16LE(at + 2) >= 5 && bytes.readUInt8(at + 4) & 1)
      entry.mtimeMs = bytes.readUInt32LE(at + 5) * 1000;
    const wideFields =
      id === EXTRA_ZIP64 ? (["size", "packedSize", "offset"] as const).filter((field) => entry[field] === MAX_32) : [];
    for (const [index, field] of wideFields.entries()) entry[field] = readWide(bytes, at + 4 + 8 * index);
  }
  return { entry, length: extraEnd + bytes.readUInt16LE(32) };
}
