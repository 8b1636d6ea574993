// The formats of `find -printf` and `find -ls`.

import { isSymlink } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import { Fatal } from "../../shared/errors.js";
import { escaped } from "../../shared/quote.js";
import { ESCAPE, padded, unescaped } from "../common/format.js";
import { probe, readlink } from "../common/fs.js";
import { modeText, ownerName, typeLetter } from "../common/modes.js";
import { trimSlashes } from "../common/paths.js";
import { allocatedBytes } from "../common/sizes.js";
import { formatTime, listedTime } from "../common/times.js";
import type { Entry } from "../common/walk.js";

type Field = (entry: Entry, io: Invocation) => string | number;

export const TIME_FIELDS = { a: "atimeMs", c: "ctimeMs", m: "mtimeMs", t: "mtimeMs", b: "ctimeMs" } as const;

const rootOf = (entry: Entry): Entry => (entry.parent ? rootOf(entry.parent) : entry);

function folderOf({ path }: Entry): string {
  const slash = trimSlashes(path).lastIndexOf("/");
  return slash < 0 ? "." : path.slice(0, slash);
}

function targetType(entry: Entry, io: Invocation): string {
  const mode = isSymlink(entry.type) ? probe(io, entry.path)?.mode : entry.type;
  return mode === undefined ? "N" : typeLetter(mode);
}

const FIELDS: Record<string, Field> = {
  "%": () => "%",
  p: ({ path }) => path,
  f: ({ name, path }) => (path.endsWith("/") && name !== "/" ? `${name}/` : name),
  h: folderOf,
  H: (entry) => rootOf(entry).path,
  P: (entry) => entry.path.slice(rootOf(entry).path.length).replace(/^\//, ""),
  d: ({ depth }) => depth,
  y: ({ type }) => typeLetter(type),
  Y: targetType,
  l: ({ type, path }, io) => (isSymlink(type) ? readlink(io, path) : ""),
  s: ({ stat }) => stat.size,
  b: ({ stat }) => allocatedBytes(stat) / 512,
  k: ({ stat }) => allocatedBytes(stat) / 1024,
  m: ({ stat }) => (stat.mode & 0o7777).toString(8),
  M: ({ stat }) => modeText(stat.mode),
  n: ({ stat }) => stat.nlink,
  i: ({ stat }) => stat.ino,
  D: ({ stat }) => stat.dev,
  u: ({ stat }) => ownerName(stat.uid),
  g: ({ stat }) => ownerName(stat.gid),
  U: ({ stat }) => stat.uid,
  G: ({ stat }) => stat.gid,
  F: () => "cofferdam",
};

// find prints ten digits of a second's fraction.
const TIME_FORMATS: Record<string, string> = {
  "": "%a %b %e %H:%M:%S.%N0 %Y",
  "@": "%s.%N0",
  "+": "%Y-%m-%d+%H:%M:%S.%N0",
  S: "%S.%N0",
  T: "%H:%M:%S.%N0",
  X: "%H:%M:%S.%N0",
};

function fieldFor(directive: string): Field | undefined {
  if (!/^([act]|[ABCT].)$/.test(directive)) return FIELDS[directive];
  const time = TIME_FIELDS[directive.charAt(0).toLowerCase() as keyof typeof TIME_FIELDS];
  const format = TIME_FORMATS[directive.slice(1)] ?? `%${directive.slice(1)}`;
  return ({ stat }, io) => formatTime(io, format, stat[time]);
}

const TOKEN = new RegExp(`(${ESCAPE})|%([-+ #0]*\\d*(?:\\.\\d*)?)([ABCT].|.|$)|[^%\\\\]+|.`, "gs");

export function compileFormat(io: Invocation, format: string): (entry: Entry) => string {
  const parts: (string | ((entry: Entry) => string))[] = [];
  const unknown = (kind: string, text: string): string => {
    io.err(`find: warning: unrecognized ${kind} \`${text}'\n`);
    return text;
  };
  for (const [text, sequence, spec = "", directive] of format.matchAll(TOKEN)) {
    if (sequence === "\\c") break;
    if (directive === "") throw new Fatal("error: % at end of format string");
    const field = directive && fieldFor(directive);
    const prefix = directive === "m" && spec.includes("#") ? "0" : "";
    if (field) parts.push((entry) => padded(spec, prefix + field(entry, io), directive === "m" || directive === "d"));
    else if (sequence) parts.push(unescaped(sequence) ?? unknown("escape", text));
    else parts.push(directive ? unknown("format directive", text) : text);
  }
  return (entry) => parts.map((part) => (typeof part === "string" ? part : part(entry))).join("");
}

export function compileListing(io: Invocation): (entry: Entry) => string {
  const columns = compileFormat(io, "%9i %6k %M %3n %-8u %-8g %8s");
  const shown = (name: string): string => escaped(name).replace(/[ "]/g, "\\$&");
  return (entry) => {
    const target = isSymlink(entry.type) ? ` -> ${shown(readlink(io, entry.path))}` : "";
    return `${columns(entry)} ${listedTime(io, entry.stat.mtimeMs)} ${shown(entry.path)}${target}\n`;
  };
}
