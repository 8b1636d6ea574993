// stat

import { isDirectory, isFile, isSymlink, type Stat } from "../../../protocol/files.js";
import type { Command, Invocation } from "../command.js";
import { optionParser } from "../options.js";
import { needOperands } from "../shared/arguments.js";
import { attempt } from "../shared/errors.js";
import { quoted } from "../shared/quote.js";
import { ESCAPE, padded, unescaped } from "./common/format.js";
import * as fs from "./common/fs.js";
import { modeText, ownerName } from "./common/modes.js";
import { allocatedBytes, BLOCK_BYTES } from "./common/sizes.js";
import { FULL_ISO, formatTime } from "./common/times.js";
import { mountPointOf } from "./df.js";

const parse = optionParser({
  follow: "-L --dereference",
  disk: "-f --file-system",
  format: "-c --format=",
  printf: "--printf=",
  terse: "-t --terse",
});

const FILE_FORMAT =
  "  File: %N\n  Size: %-10s\tBlocks: %-10b IO Block: %-6o %F\nDevice: %Hd,%Ld\tInode: %-11i Links: %h\n" +
  "Access: (%04a/%10.10A)  Uid: (%5u/%8U)   Gid: (%5g/%8G)\nAccess: %x\nModify: %y\nChange: %z\n Birth: %w";
const FILE_TERSE = "%n %s %b %f %u %g %D %i %h %t %T %X %Y %Z %W %o";
const DISK_FORMAT =
  '  File: "%n"\n    ID: %-8i Namelen: %-7l Type: %T\nBlock size: %-10s Fundamental block size: %S\n' +
  "Blocks: Total: %-10b Free: %-10f Available: %a\nInodes: Total: %-10c Free: %d";
const DISK_TERSE = "%n %i %l %t %s %S %b %f %a %c %d";

/** Gives a directive's text. `spec` is what stood between `%` and its letter. */
type Fields = (directive: string, spec: string) => string;

function describe({ mode, size }: Stat): string {
  if (isFile(mode)) return size === 0 ? "regular empty file" : "regular file";
  return isDirectory(mode) ? "directory" : isSymlink(mode) ? "symbolic link" : "character special file";
}

const shown = (spec: string, value: string | number = "?"): string =>
  padded(spec, String(value), typeof value === "number");

function fileFields(io: Invocation, path: string, follow: boolean, quote: (name: string) => string): Fields {
  const found = fs.stat(io, path, follow);
  const times: Record<string, number> = { x: found.atimeMs, y: found.mtimeMs, z: found.ctimeMs };
  // biome-ignore format: one line for each kind of field
  const values: Record<string, string | number> = {
    n: path, F: describe(found), A: modeText(found.mode), f: found.mode.toString(16),
    s: found.size, b: allocatedBytes(found) / 512, B: 512, o: BLOCK_BYTES,
    i: found.ino, h: found.nlink, d: found.dev, D: found.dev.toString(16), Hd: 0, Ld: found.dev, r: 0, R: 0, t: 0, T: 0,
    u: found.uid, g: found.gid, U: ownerName(found.uid), G: ownerName(found.gid),
    w: "-", W: 0,
  };
  return (directive, spec) => {
    const time = times[directive.toLowerCase()];
    if (time !== undefined && times[directive] !== undefined) return shown(spec, formatTime(io, FULL_ISO, time));
    if (time !== undefined) {
      const [width = "", digits] = spec.split(".");
      const fraction = digits === undefined ? "" : formatTime(io, "%N", time).slice(0, Number(digits || 9));
      return padded(width, Math.floor(time / 1000) + (fraction && `.${fraction}`), true);
    }
    if (directive === "a")
      return padded(spec, (spec.includes("#") ? "0" : "") + (found.mode & 0o7777).toString(8), true);
    if (directive === "N")
      return shown(spec, quote(path)) + (isSymlink(found.mode) ? ` -> ${quote(fs.readlink(io, path))}` : "");
    return shown(spec, directive === "m" ? mountPointOf(io, path) : values[directive]);
  };
}

function diskFields(io: Invocation, path: string): Fields {
  const { dev } = fs.stat(io, path);
  const { totalBytes, usedBytes, totalFiles, usedFiles } = io.kernel.call("statfs", []);
  const free = Math.floor((totalBytes - usedBytes) / BLOCK_BYTES);
  // biome-ignore format: one line for each kind of field
  const values: Record<string, string | number> = {
    n: path, i: dev, l: 255, t: 0, T: "cofferdam",
    s: BLOCK_BYTES, S: BLOCK_BYTES, b: Math.floor(totalBytes / BLOCK_BYTES), f: free, a: free,
    c: totalFiles, d: totalFiles - usedFiles,
  };
  return (directive, spec) => shown(spec, values[directive]);
}

const TOKEN = new RegExp(`%([-+ #0']*\\d*(?:\\.\\d*)?)([HL]d|.)|${ESCAPE}`, "gs");

export const stat: Command = (io) => {
  const options = parse(io.args);
  const given = options.last("format", "printf");
  const [usual, terse] = options.has("disk") ? [DISK_FORMAT, DISK_TERSE] : [FILE_FORMAT, FILE_TERSE];
  const format = given ? (options.get(given) as string) : options.has("terse") ? terse : usual;
  for (const path of needOperands(options.operands)) {
    attempt(io, `cannot ${options.has("disk") ? "read file system information for" : "statx"} ${quoted(path)}`, () => {
      const fields = options.has("disk")
        ? diskFields(io, path)
        : fileFields(io, path, options.has("follow"), given ? quoted : String);
      const text = format.replace(TOKEN, (token, spec: string, directive: string | undefined) => {
        if (directive === undefined) return given === "printf" ? (unescaped(token) ?? token.slice(1)) : token;
        return directive === "%" ? directive : fields(directive, spec);
      });
      io.out(given === "printf" ? text : `${text}\n`);
    });
  }
};
