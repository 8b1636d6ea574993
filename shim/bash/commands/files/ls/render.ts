// Turns the files that `ls` lists into lines.

import { isDirectory, isFile, isSymlink, type Stat } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import { quietly } from "../../shared/errors.js";
import { aligned } from "../common/format.js";
import { probe, readlink } from "../common/fs.js";
import { modeText, ownerName } from "../common/modes.js";
import { allocatedBytes } from "../common/sizes.js";
import { type Cell, inColumns, withCommas } from "./layout.js";
import type { Settings } from "./settings.js";

export interface Item {
  name: string;
  path: string;
  /** Only the type, where there is no `stat`. */
  mode: number;
  stat: Stat | undefined;
}

function colorOf(mode: number): string | undefined {
  if (isDirectory(mode)) return mode & 0o2 ? (mode & 0o1000 ? "30;42" : "34;42") : "01;34";
  if (isFile(mode)) return mode & 0o111 ? "01;32" : undefined;
  return isSymlink(mode) ? "01;36" : "01;33";
}

export class Renderer {
  #hasColored = false;

  constructor(
    private readonly io: Invocation,
    private readonly settings: Settings,
  ) {}

  /** `others` are not printed, but have a say in the width of the columns. */
  lines(items: Item[], others: Item[] = []): string[] {
    const { format, width, tabSize } = this.settings;
    if (items.length === 0) return [];
    const columns = this.#columns();
    const rows = [...items, ...others].map(({ stat, mode }) =>
      columns.map(({ text }, index) =>
        stat ? text(stat) : index === 0 && format === "long" ? `${modeText(mode).charAt(0)}?????????` : "?",
      ),
    );
    const starts =
      format === "commas" ? rows.map((row) => row.join(" ")) : aligned(rows, (index) => columns[index]?.left === true);
    const cells = items.map((item, index) => this.#cell(item, columns.length > 0 ? `${starts[index]} ` : ""));
    if (format === "commas") return withCommas(cells, width);
    if (format === "long" || format === "single") return cells.map(({ text }) => text);
    return inColumns(cells, format === "across", width, this.settings.color ? 0 : tabSize);
  }

  #columns(): { text(stat: Stat): string; left?: boolean }[] {
    const { options, format, formatBlocks, formatSize, formatTime, timeField } = this.settings;
    const numeric = options.has("numeric");
    const owner = (id: "uid" | "gid") => ({
      text: (stat: Stat) => (numeric ? String : ownerName)(stat[id]),
      left: !numeric,
    });
    const short = [
      options.has("inode") && { text: ({ ino }: Stat) => String(ino) },
      options.has("blocks") && { text: (stat: Stat) => formatBlocks(allocatedBytes(stat)) },
    ];
    const long = [
      { text: ({ mode }: Stat) => modeText(mode) },
      { text: ({ nlink }: Stat) => String(nlink) },
      !options.has("noOwner") && owner("uid"),
      !options.has("noGroup") && !options.has("longNoGroup") && owner("gid"),
      options.has("author") && owner("uid"),
      { text: ({ size }: Stat) => formatSize(size) },
      { text: (stat: Stat) => formatTime(stat[timeField]), left: true },
    ];
    return [...short, ...(format === "long" ? long : [])].filter((column) => column !== false);
  }

  #cell({ name, path, mode }: Item, start: string): Cell {
    const { io, settings } = this;
    const shown = settings.quote(name);
    let end = this.#indicator(mode);
    if (settings.format === "long" && isSymlink(mode)) {
      const target = quietly(() => readlink(io, path));
      const marked = settings.indicator === "classify" || settings.indicator === "fileType";
      end =
        target === undefined
          ? ""
          : ` -> ${settings.quote(target)}${marked ? this.#indicator(probe(io, path)?.mode ?? 0) : ""}`;
    }
    return { text: start + this.#painted(shown, mode) + end, width: start.length + shown.length + end.length };
  }

  #painted(text: string, mode: number): string {
    const color = this.settings.color && colorOf(mode);
    if (!color) return text;
    const reset = this.#hasColored ? "" : "\x1b[0m";
    this.#hasColored = true;
    return `${reset}\x1b[${color}m${text}\x1b[0m`;
  }

  #indicator(mode: number): string {
    const { indicator } = this.settings;
    if (indicator === "none") return "";
    if (isDirectory(mode)) return "/";
    if (isSymlink(mode) && indicator !== "slash") return "@";
    return indicator === "classify" && isFile(mode) && mode & 0o111 ? "*" : "";
  }
}
