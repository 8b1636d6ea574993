// ls

import { type DirEntry, isDirectory, isSymlink, S_IFDIR } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import { compareText } from "../../shared/characters.js";
import { attempt, command } from "../../shared/errors.js";
import { quoted, quotedIfNeeded } from "../../shared/quote.js";
import { compareVersions } from "../../shared/version-order.js";
import { identityOf, isFolder, probe, readdir, stat } from "../common/fs.js";
import { join } from "../common/paths.js";
import { allocatedBytes } from "../common/sizes.js";
import { type Item, Renderer } from "./render.js";
import { readSettings, type Settings } from "./settings.js";

const SERIOUS_TROUBLE = 2;
const DOTS: DirEntry[] = [
  [".", S_IFDIR],
  ["..", S_IFDIR],
];

const extensionOf = (name: string): string => (name.includes(".") ? name.slice(name.lastIndexOf(".")) : "");

class Listing {
  hasSeriousTrouble = false;
  #hasPrinted = false;
  readonly #renderer: Renderer;
  readonly #needsStat: boolean;
  /** The folders that are being listed, which a followed symlink may lead back to. */
  readonly #open = new Set<string>();

  constructor(
    private readonly io: Invocation,
    private readonly settings: Settings,
  ) {
    const { options, format, sort, indicator, color } = settings;
    this.#renderer = new Renderer(io, settings);
    this.#needsStat =
      format === "long" ||
      sort === "size" ||
      sort === "time" ||
      indicator === "classify" ||
      color ||
      options.last("inode", "blocks", "logical") !== undefined;
  }

  run(): void {
    const { options } = this.settings;
    const operands = options.operands.length > 0 ? options.operands : ["."];
    const items = this.#sorted(operands.flatMap((path) => this.#operand(path)));
    const isOpened = ({ mode }: Item): boolean => isDirectory(mode) && !options.has("folders");
    const folders = items.filter(isOpened);
    this.#print(
      this.#renderer.lines(
        items.filter((item) => !isOpened(item)),
        folders,
      ),
    );
    for (const folder of folders) if (!this.#folder(folder, operands.length > 1)) this.hasSeriousTrouble = true;
  }

  #operand(path: string): Item[] {
    const { options, format, indicator } = this.settings;
    try {
      let found = stat(this.io, path, options.has("logical") || options.has("followOperands"));
      if (
        isSymlink(found.mode) &&
        format !== "long" &&
        indicator !== "classify" &&
        !options.has("folders") &&
        isFolder(this.io, path)
      )
        found = probe(this.io, path) ?? found;
      return [{ name: path, path, mode: found.mode, stat: found }];
    } catch (error) {
      this.io.failOn(`cannot access ${quoted(path)}`, error);
      this.hasSeriousTrouble = true;
      return [];
    }
  }

  #child(folder: string, [name, type]: DirEntry): Item {
    const item: Item = { name, path: join(folder, name), mode: type, stat: undefined };
    if (!this.#needsStat) return item;
    attempt(this.io, `cannot access ${quoted(folder === "." ? name : item.path)}`, () => {
      item.stat = stat(this.io, item.path, this.settings.options.has("logical"));
      item.mode = item.stat.mode;
    });
    return item;
  }

  /** Whether it could be opened. */
  #folder({ path, stat: found }: Item, isOneOfSeveral: boolean): boolean {
    const { io, settings } = this;
    const { options } = settings;
    const identity = found && options.has("logical") ? identityOf(found) : path;
    if (this.#open.has(identity)) {
      io.fail(`${quotedIfNeeded(path)}: not listing already-listed directory`);
      this.hasSeriousTrouble = true;
      return false;
    }
    let entries: DirEntry[] = [];
    if (!attempt(io, `cannot open directory ${quoted(path)}`, () => (entries = readdir(io, path)))) return false;
    const listed = (settings.listsDots ? [...DOTS, ...entries] : entries).filter(([name]) => settings.isListed(name));
    const items = this.#sorted(listed.map((entry) => this.#child(path, entry)));
    if (isOneOfSeveral || options.has("recursive"))
      this.#print([`${this.#hasPrinted ? "\n" : ""}${settings.quote(path)}:`]);
    if (settings.format === "long" || options.has("blocks"))
      this.#print([
        `total ${settings.formatBlocks(items.reduce((sum, item) => sum + (item.stat ? allocatedBytes(item.stat) : 0), 0))}`,
      ]);
    this.#print(this.#renderer.lines(items));
    if (!options.has("recursive")) return true;
    this.#open.add(identity);
    for (const item of items)
      if (isDirectory(item.mode) && item.name !== "." && item.name !== "..") this.#folder(item, true);
    this.#open.delete(identity);
    return true;
  }

  #sorted(items: Item[]): Item[] {
    const { options, sort, timeField } = this.settings;
    if (sort === "none") return items;
    const compare: (a: Item, b: Item) => number = {
      name: () => 0,
      size: (a: Item, b: Item) => (b.stat?.size ?? 0) - (a.stat?.size ?? 0),
      time: (a: Item, b: Item) => (b.stat?.[timeField] ?? 0) - (a.stat?.[timeField] ?? 0),
      width: (a: Item, b: Item) => a.name.length - b.name.length,
      version: (a: Item, b: Item) => compareVersions(a.name, b.name),
      extension: (a: Item, b: Item) => compareText(extensionOf(a.name), extensionOf(b.name)),
    }[sort];
    items.sort((a, b) => compare(a, b) || compareText(a.name, b.name));
    if (options.has("reverse")) items.reverse();
    if (!options.has("foldersFirst")) return items;
    const folders = new Set(
      items.filter(({ mode, path }) => isDirectory(mode) || (isSymlink(mode) && isFolder(this.io, path))),
    );
    return [...folders, ...items.filter((item) => !folders.has(item))];
  }

  #print(lines: string[]): void {
    if (lines.length === 0) return;
    this.io.out(lines.join(this.settings.lineEnd) + this.settings.lineEnd);
    this.#hasPrinted = true;
  }
}

export const ls = command((io) => {
  const listing = new Listing(io, readSettings(io));
  listing.run();
  return listing.hasSeriousTrouble ? SERIOUS_TROUBLE : undefined;
}, SERIOUS_TROUBLE);
