// A tar member's header: in GNU's format, ustar or pax.
// The libraries read only what is flawless or check nothing, and do not say where in the archive a member lies.

import { Buffer } from "node:buffer";
import { decode, encode } from "../../../text.js";

export const BLOCK = 512;

export const FILE = "0";
export const HARD_LINK = "1";
export const SYMLINK = "2";
export const DEVICE = "3";
export const FOLDER = "5";
export const LONG_NAME = "L";
export const LONG_LINK = "K";
export const PAX = "x";
export const PAX_GLOBAL = "g";
const SPARSE = "S";

export interface Member {
  name: string;
  type: string;
  mode: number;
  uid: number;
  gid: number;
  user: string;
  group: string;
  size: number;
  mtimeMs: number;
  /** What a link leads to. */
  target: string;
}

// biome-ignore format: the layout of the block, as offset and length
const FIELDS = {
  name: [0, 100], mode: [100, 8], uid: [108, 8], gid: [116, 8], size: [124, 12], mtime: [136, 12], checksum: [148, 8],
  type: [156, 1], target: [157, 100], magic: [257, 8], user: [265, 32], group: [297, 32], prefix: [345, 155],
} as const;

type Field = keyof typeof FIELDS;

const fieldOf = (block: Buffer, field: Field): Buffer =>
  block.subarray(FIELDS[field][0], FIELDS[field][0] + FIELDS[field][1]);

export const paddingAfter = (size: number): number => (BLOCK - (size % BLOCK)) % BLOCK;

export const untilNul = (bytes: Buffer): string =>
  decode(bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes);

function checksumOf(block: Buffer): number {
  let sum = 8 * 0x20;
  for (let at = 0; at < BLOCK; at++) if (at < 148 || at >= 156) sum += block[at] as number;
  return sum;
}

/** In octal or, where that does not fit, in binary after a marking byte. */
function writeNumber(field: Buffer, value: number): void {
  if (value >= 0 && value < 8 ** (field.length - 1)) field.write(value.toString(8).padStart(field.length - 1, "0"));
  else {
    field.fill(value < 0 ? 0xff : 0).writeBigInt64BE(BigInt(value), field.length - 8);
    field[0] = value < 0 ? 0xff : 0x80;
  }
}

function readNumber(field: Buffer): number {
  if (field[0] === 0x80 || field[0] === 0xff)
    return field.subarray(1).reduce((sum, byte) => sum * 256 + byte, field[0] === 0xff ? -1 : 0);
  return Number.parseInt(untilNul(field).trim() || "0", 8);
}

const GNU_MAGIC = "ustar  ";
const POSIX_MAGIC = "ustar\x0000";

function headerBlock(member: Member, magic = GNU_MAGIC, prefix = ""): Buffer {
  const block = Buffer.alloc(BLOCK);
  for (const field of ["name", "type", "target", "user", "group"] as const)
    encode(member[field]).copy(fieldOf(block, field));
  for (const field of ["mode", "uid", "gid", "size"] as const) writeNumber(fieldOf(block, field), member[field]);
  writeNumber(fieldOf(block, "mtime"), Math.floor(member.mtimeMs / 1000));
  fieldOf(block, "magic").write(magic);
  encode(prefix).copy(fieldOf(block, "prefix"));
  fieldOf(block, "checksum").write(`${checksumOf(block).toString(8).padStart(6, "0")}\0 `);
  return block;
}

function gnuHeader(member: Member): Buffer {
  const longText = (type: string, text: string): Buffer[] => {
    const bytes = encode(`${text}\0`);
    if (bytes.length <= 101) return [];
    const header = headerBlock({
      ...member,
      name: "././@LongLink",
      type,
      mode: 0o644,
      size: bytes.length,
      mtimeMs: 0,
      target: "",
    });
    return [header, bytes, Buffer.alloc(paddingAfter(bytes.length))];
  };
  return Buffer.concat([
    ...longText(LONG_LINK, member.target),
    ...longText(LONG_NAME, member.name),
    headerBlock(member),
  ]);
}

const fits = (field: Field, value: string | number): boolean =>
  typeof value === "string"
    ? encode(value).length <= FIELDS[field][1]
    : value >= 0 && value < 8 ** (FIELDS[field][1] - 1);

/** Or why the member has none. */
function ustarHeader(member: Member): Buffer | string {
  const { name, target, size, uid, gid, mtimeMs } = member;
  if (!fits("target", target)) return "link name is too long; not dumped";
  if (!fits("size", size) || !fits("uid", uid) || !fits("gid", gid) || !fits("mtime", mtimeMs / 1000))
    return "value out of range; not dumped";
  if (fits("name", name)) return headerBlock(member, POSIX_MAGIC);
  const cut = [...name.matchAll(/\/(?!$)/g)].findLast(({ index }) => fits("prefix", name.slice(0, index)))?.index;
  if (!cut || !fits("name", name.slice(cut + 1))) return "file name is too long (cannot be split); not dumped";
  return headerBlock({ ...member, name: name.slice(cut + 1) }, POSIX_MAGIC, name.slice(0, cut));
}

/** A record starts with its own length. */
function paxRecord(key: string, value: string | number): Buffer {
  const text = encode(` ${key}=${value}\n`);
  const length = text.length + String(text.length + String(text.length).length).length;
  return Buffer.concat([encode(String(length)), text]);
}

function paxHeader(member: Member): Buffer {
  const { name, target, size, uid, gid } = member;
  const values = [
    ["path", "name", name],
    ["linkpath", "target", target],
    ["size", "size", size],
    ["uid", "uid", uid],
    ["gid", "gid", gid],
    ["mtime", "mtime", member.mtimeMs / 1000],
  ] as const;
  const unfit = values.filter(([, field, value]) => !fits(field, value) || /[^ -~]/.test(String(value)));
  const records = Buffer.concat(unfit.map(([key, , value]) => paxRecord(key, value)));
  const own = headerBlock(member, POSIX_MAGIC);
  if (records.length === 0) return own;
  const extension = {
    ...member,
    name: "./PaxHeaders/member",
    type: PAX,
    mode: 0o644,
    size: records.length,
    target: "",
  };
  return Buffer.concat([headerBlock(extension, POSIX_MAGIC), records, Buffer.alloc(paddingAfter(records.length)), own]);
}

/** Or why the format, as `--format` names it, cannot hold the member. */
export function writeHeader(member: Member, format = "gnu"): Buffer | string {
  if (format === "ustar") return ustarHeader(member);
  return format === "pax" || format === "posix" ? paxHeader(member) : gnuHeader(member);
}

/** Nothing if the block is no header. */
export function readHeader(block: Buffer): Member | undefined {
  const text = (field: Field): string => untilNul(fieldOf(block, field));
  const number = (field: Field): number => readNumber(fieldOf(block, field));
  const size = number("size");
  if (number("checksum") !== checksumOf(block) || !Number.isSafeInteger(size) || size < 0) return undefined;
  const prefix = text("magic") === "ustar" ? text("prefix") : "";
  return {
    name: prefix ? `${prefix}/${text("name")}` : text("name"),
    type: text("type").replace(/^7?$/, FILE),
    mode: number("mode") & 0o7777,
    uid: number("uid"),
    gid: number("gid"),
    user: text("user"),
    group: text("group"),
    size,
    mtimeMs: number("mtime") * 1000 || 0,
    target: text("target"),
  };
}

/** What the records of a pax header say of the member that follows. */
export function readPax(bytes: Buffer): Partial<Member> {
  const member: Partial<Member> = {};
  for (let at = 0, length = 0; at < bytes.length; at += length) {
    length = Number.parseInt(bytes.toString("latin1", at, at + 12), 10);
    if (!(length > 0)) break;
    const [, key = "", value = ""] = /^\d+ ([^=]+)=(.*)\n$/s.exec(decode(bytes.subarray(at, at + length))) ?? [];
    if (key === "path" || key === "GNU.sparse.name") member.name = value;
    else if (key === "linkpath") member.target = value;
    else if (key === "uname") member.user = value;
    else if (key === "gname") member.group = value;
    else if (key === "mtime") member.mtimeMs = Number(value) * 1000 || 0;
    else if ((key === "size" || key === "uid" || key === "gid") && /^\d{1,15}$/.test(value))
      member[key] = Number(value);
    else if (key.startsWith("GNU.sparse.")) member.type = SPARSE;
  }
  return member;
}
