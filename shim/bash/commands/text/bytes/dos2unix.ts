// dos2unix and unix2dos.

import { Buffer } from "node:buffer";
import { isFile, isSymlink } from "../../../../protocol/files.js";
import type { Command, Invocation } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import { rawBytes } from "../../shared/byte-text.js";
import { attempt, command } from "../../shared/errors.js";

const parse = optionParser({
  keepMark: "-b --keep-bom",
  addMark: "-m --add-bom",
  removeMark: "-r --remove-bom",
  force: "-f --force",
  safe: "-s --safe",
  info: "-i[=] --info[=]",
  keepDate: "-k --keepdate",
  newFile: "-n --newfile",
  oldFile: "-o --oldfile",
  quiet: "-q --quiet",
  follow: "-F --follow-symlink",
});
type Settings = ReturnType<typeof parse>;
type Format = "Unix" | "DOS";

const MARKS = { "UTF-8": "\xef\xbb\xbf", "UTF-16LE": "\xff\xfe", "UTF-16BE": "\xfe\xff" };
const BINARY = /[\0-\x08\x0b\x0e-\x1f]/;

/** The text as raw UTF-8 without its byte-order mark, and which mark it had. */
function unmarked(bytes: Buffer): { text: string; mark: string | undefined } {
  const [mark, start] = Object.entries(MARKS).find(([, each]) => bytes.toString("latin1", 0, 3).startsWith(each)) ?? [];
  const body = bytes.subarray(start?.length);
  if (!mark || mark === "UTF-8") return { text: body.toString("latin1"), mark };
  const units = Buffer.from(body.subarray(0, body.length & ~1));
  return {
    text: Buffer.from((mark === "UTF-16BE" ? units.swap16() : units).toString("utf16le")).toString("latin1"),
    mark,
  };
}

function describe(bytes: Buffer, name: string, flags: string, format: Format): string {
  if (/[^dumbtc]/.test(flags)) throw new UsageError(`wrong flag in '${flags}' for option -i or --info`);
  const { text, mark } = unmarked(bytes);
  const [dos = 0, unix = 0, mac = 0] = [/\r\n/g, /(?<!\r)\n/g, /\r(?!\n)/g].map((form) => text.match(form)?.length);
  if (flags.includes("c") && (BINARY.test(text) || (format === "Unix" ? dos : unix) === 0)) return "";
  const counts = { d: dos, u: unix, m: mac };
  const cells = [
    ...Object.entries(counts).map(([flag, count]) => [flag, String(count).padStart(6)] as const),
    ["b", (mark ?? "no_bom").padEnd(8)],
    ["t", BINARY.test(text) ? "binary" : "text  "],
  ];
  const shown = cells.filter(([flag]) => flags === "" || flags.includes(flag)).map(([, cell]) => `  ${cell}`);
  return `${shown.join("")}${shown.length > 0 && name ? "  " : ""}${name}\n`;
}

/** Nothing for a binary file. */
function converted(bytes: Buffer, name: string, options: Settings, format: Format, note: (text: string) => void) {
  const { text, mark } = unmarked(bytes);
  const binary = options.last("force", "safe") === "force" ? null : BINARY.exec(text);
  if (binary) {
    const code = binary[0].charCodeAt(0).toString(16).toUpperCase().padStart(2, "0");
    note(`Binary symbol 0x${code} found at line ${text.slice(0, binary.index).split("\n").length}`);
    note(`Skipping binary file ${name}`);
    return undefined;
  }
  const asked = options.last("keepMark", "addMark", "removeMark") ?? (format === "DOS" ? "keepMark" : "removeMark");
  const lead = asked === "addMark" || (asked === "keepMark" && mark) ? MARKS["UTF-8"] : "";
  return rawBytes(lead + text.replace(/\r?\n/g, format === "DOS" ? "\r\n" : "\n"));
}

function run(io: Invocation, format: Format): number | undefined {
  const options = parse(io.args);
  const { operands } = options;
  const note = (text: string): void => io.err(options.has("quiet") ? "" : `${io.name}: ${text}\n`);
  const flags = options.get("info");
  if (operands.length === 0) {
    const result =
      flags === undefined
        ? converted(io.stdin(), "stdin", options, format, note)
        : describe(io.stdin(), "", flags, format);
    io.out(result ?? "");
    return result === undefined ? 1 : 0;
  }
  const paired = options.last("newFile", "oldFile") === "newFile";
  if (paired && operands.length % 2 === 1)
    throw new UsageError(`target of file ${operands.at(-1)} not specified in new-file mode`);
  for (let index = 0; index < operands.length; index += paired ? 2 : 1) {
    const [source, target] = [operands[index], operands[index + Number(paired)]] as [string, string];
    const done = attempt(io, source, () => {
      const stat = io.kernel.call("stat", [io.path(source), paired || options.has("follow")]);
      if (isSymlink(stat.mode)) return note(`Skipping symbolic link ${source}.`);
      if (!isFile(stat.mode)) return note(`Skipping ${source}, not a regular file.`);
      if (flags !== undefined) return io.out(describe(io.read(source), source, flags, format));
      const result = converted(io.read(source), source, options, format, note);
      if (!result) return;
      if (target === source) io.replace(target, result);
      else io.write(target, result);
      if (options.has("keepDate")) io.kernel.call("utimes", [io.path(target), stat.atimeMs, stat.mtimeMs, true]);
      note(`converting file ${source} ${paired ? `to file ${target} in` : "to"} ${format} format...`);
    });
    if (!done) note(`Skipping ${source}, not a regular file.`);
  }
  return undefined;
}

export const dos2unix: Command = command((io) => run(io, "Unix"));
export const unix2dos: Command = command((io) => run(io, "DOS"));
