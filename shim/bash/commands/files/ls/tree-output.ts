// Prints what `tree` found, as a drawing or as JSON.

import { isDirectory, isFile, type Stat } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import type { Options } from "../../options.js";
import { escaped, withoutControls } from "../../shared/quote.js";
import { modeText, ownerName } from "../common/modes.js";
import { formatTime, listedTime } from "../common/times.js";

export const TREE_OPTIONS = {
  all: "-a",
  foldersOnly: "-d",
  follow: "-l",
  fullPath: "-f",
  oneDisk: "-x",
  level: "-L=",
  include: "-P=",
  exclude: "-I=",
  gitignore: "--gitignore",
  ignoreCase: "--ignore-case",
  matchFolders: "--matchdirs",
  prune: "--prune",
  noReport: "--noreport",
  charset: "--charset=",
  limit: "--filelimit=",
  output: "-o=",
  hideControls: "-q",
  literal: "-N",
  quote: "-Q",
  mode: "-p",
  user: "-u",
  group: "-g",
  size: "-s",
  human: "-h",
  si: "--si",
  du: "--du",
  date: "-D",
  timeFormat: "--timefmt=",
  classify: "-F",
  inodes: "--inodes",
  version: "-v",
  mtimeMs: "-t",
  ctimeMs: "-c",
  unsorted: "-U",
  reverse: "-r",
  sort: "--sort=",
  foldersFirst: "--dirsfirst",
  filesFirst: "--filesfirst",
  flat: "-i",
  noColor: "-n",
  json: "-J",
} as const;

export type TreeOptions = Options<keyof typeof TREE_OPTIONS>;

export interface TreeNode {
  name: string;
  path: string;
  mode: number;
  /** Of what a symlink leads to. Only where an option needs it. */
  stat: Stat | undefined;
  /** Also for a symlink to one. */
  isFolder: boolean;
  /** Under `--du`, with all that it holds. */
  size: number;
  target?: string;
  /** Why it was not opened. */
  note?: string;
  children: TreeNode[];
}

const LINES = ["├── ", "└── ", "│\u00a0\u00a0 ", "    "];
const ASCII_LINES = ["|-- ", "`-- ", "|   ", "    "];

function sizeText(size: number, options: TreeOptions): string {
  if (!options.has("human") && !options.has("si")) return String(size).padStart(11);
  const [base, prefixes] = options.has("si") ? [1000, "kMGT"] : [1024, "KMGT"];
  if (size < base) return String(size).padStart(4);
  const power = Math.floor(Math.log(size + 0.5) / Math.log(base));
  const value = size / base ** power;
  return value.toFixed(value < 10 ? 1 : 0).padStart(3) + prefixes.charAt(power - 1);
}

/** The details that the options ask for, by their names in JSON. */
function detailsOf(io: Invocation, options: TreeOptions, { stat, mode, size }: TreeNode): [string, string][] {
  if (!stat) return [];
  const format = options.get("timeFormat");
  const time = options.has("ctimeMs") ? stat.ctimeMs : stat.mtimeMs;
  const details: ([string, string] | false)[] = [
    options.has("inodes") && ["inode", String(stat.ino).padStart(7)],
    options.has("mode") && ["prot", modeText(mode)],
    options.has("user") && ["user", ownerName(stat.uid).padEnd(8)],
    options.has("group") && ["group", ownerName(stat.gid).padEnd(8)],
    options.last("size", "human", "si", "du") !== undefined && ["size", sizeText(size, options)],
    (options.has("date") || format !== undefined) && [
      "time",
      format === undefined ? listedTime(io, time) : formatTime(io, format, time),
    ],
  ];
  return details.filter((detail) => detail !== false);
}

/** A root with nothing in it is not counted. */
function countAll(roots: TreeNode[]): { directories: number; files: number; size: number } {
  const all = roots.filter((root) => (root.isFolder ? root.children.length > 0 || root.note : root.stat));
  for (const node of all) for (const child of node.children) all.push(child);
  const directories = all.filter(({ isFolder }) => isFolder).length;
  return { directories, files: all.length - directories, size: roots.reduce((sum, { size }) => sum + size, 0) };
}

export function asText(io: Invocation, options: TreeOptions, roots: TreeNode[]): string {
  const [branch, lastBranch, trunk, blank] = /^utf-?8$/i.test(options.get("charset") ?? "utf-8") ? LINES : ASCII_LINES;
  const safe = options.has("literal")
    ? String
    : options.has("hideControls")
      ? withoutControls
      : (name: string) => name.split("\\").map(escaped).join("\\");
  const shown = (name: string): string => (options.has("quote") ? `"${safe(name)}"` : safe(name));
  const lines: string[] = [];

  function draw(node: TreeNode, own: string, below: string): void {
    const details = detailsOf(io, options, node).map(([, text]) => text);
    const mode = node.stat?.mode ?? 0;
    const mark = !options.has("classify")
      ? ""
      : isDirectory(mode)
        ? options.has("foldersOnly")
          ? ""
          : "/"
        : isFile(mode) && mode & 0o111
          ? "*"
          : "";
    const name =
      shown(options.has("fullPath") ? node.path : node.name) +
      (node.target === undefined ? "" : ` -> ${shown(node.target)}`);
    lines.push(
      `${options.has("flat") ? "" : own}${details.length > 0 ? `[${details.join(" ")}]  ` : ""}${name}${mark}${node.note ? `  [${node.note}]` : ""}`,
    );
    for (const child of node.children) {
      const isLast = child === node.children.at(-1);
      draw(child, below + (isLast ? lastBranch : branch), below + (isLast ? blank : trunk));
    }
  }

  for (const root of roots) draw(root, "", "");
  if (!options.has("noReport")) {
    const { directories, files, size } = countAll(roots);
    const used = options.has("du")
      ? ` ${sizeText(size, options)}${options.last("human", "si") ? "" : " bytes"} used in `
      : "";
    lines.push(
      "",
      `${used}${directories} director${directories === 1 ? "y" : "ies"}${options.has("foldersOnly") ? "" : `, ${files} file${files === 1 ? "" : "s"}`}`,
    );
  }
  return `${lines.join("\n")}\n`;
}

export function asJson(io: Invocation, options: TreeOptions, roots: TreeNode[]): string {
  const [newline, step] = options.has("flat") ? ["", ""] : ["\n", "  "];
  function write(node: TreeNode, indent: string): string {
    const details = detailsOf(io, options, node).map(([key, text]) => [
      key,
      /^ *\d+$/.test(text) ? Number(text) : text.trim(),
    ]);
    const type = node.target !== undefined ? "link" : node.isFolder ? "directory" : "file";
    const name = options.has("fullPath") ? node.path : node.name;
    const own =
      indent + JSON.stringify({ type, name, target: node.target, ...Object.fromEntries(details), error: node.note });
    if (node.children.length === 0) return own;
    return `${own.slice(0, -1)},"contents":[${newline}${node.children.map((child) => write(child, indent + step)).join(`,${newline}`)}${newline}${indent}]}`;
  }
  const { directories, files, size } = countAll(roots);
  const totals = {
    type: "report",
    size: options.has("du") ? size : undefined,
    directories,
    files: options.has("foldersOnly") ? undefined : files,
  };
  const report = options.has("noReport") ? "" : `,${newline}${step}${JSON.stringify(totals)}`;
  return `[${newline}${roots.map((root) => write(root, step)).join(`,${newline}`)}${newline}${report}${newline}]\n`;
}
