// Reads the command line of `tar`, where the order of names and options matters.

import { Options, optionParser, UsageError } from "../../options.js";

const TABLE = {
  create: "-c --create",
  extract: "-x --extract --get",
  list: "-t --list",
  append: "-r --append",
  update: "-u --update",
  concatenate: "-A --catenate --concatenate",
  compare: "-d --diff --compare",
  delete: "--delete",
  file: "-f --file=",
  folder: "-C --directory=",
  verbose: "-v --verbose",
  gzip: "-z --gzip --gunzip --ungzip",
  bzip2: "-j --bzip2",
  xz: "-J --xz",
  zstd: "--zstd",
  program: "-I --use-compress-program=",
  auto: "-a --auto-compress",
  namesFrom: "-T --files-from=",
  null: "--null",
  exclude: "--exclude=",
  excludeFrom: "-X --exclude-from=",
  excludeVcs: "--exclude-vcs",
  excludeBackups: "--exclude-backups",
  wildcards: "--wildcards",
  noWildcards: "--no-wildcards",
  anchored: "--anchored",
  unanchored: "--no-anchored",
  ignoreCase: "--ignore-case",
  recursion: "--recursion",
  noRecursion: "--no-recursion",
  strip: "--strip-components=",
  transform: "--transform= --xform",
  showTransformed: "--show-transformed-names --show-stored-names",
  topLevel: "--one-top-level[=]",
  absolute: "-P --absolute-names",
  toStdout: "-O --to-stdout",
  keepOld: "-k --keep-old-files",
  skipOld: "--skip-old-files",
  keepNewer: "--keep-newer-files",
  overwrite: "--overwrite -U --unlink-first",
  keepFolders: "--no-overwrite-dir",
  keepFolderLinks: "--keep-directory-symlink",
  touch: "-m --touch",
  sameMode: "-p --preserve-permissions --same-permissions",
  maskedMode: "--no-same-permissions",
  follow: "-h --dereference",
  copyLinks: "--hard-dereference",
  removeFiles: "--remove-files",
  ignoreFailedRead: "--ignore-failed-read",
  ignoreZeros: "-i --ignore-zeros",
  newer: "-N --newer= --after-date --newer-mtime",
  mtime: "--mtime=",
  clampMtime: "--clamp-mtime",
  mode: "--mode=",
  owner: "--owner=",
  group: "--group=",
  numeric: "--numeric-owner",
  fullTime: "--full-time",
  utc: "--utc",
  totals: "--totals",
  blocking: "-b --blocking-factor=",
  format: "-H --format=",
  sort: "--sort=",
  warning: "--warning=",
  // What is so in any case: files here have one owner, one disk, no holes and no extended attributes.
  moot: "-o --no-same-owner --same-owner --one-file-system -S --sparse --xattrs --no-xattrs --acls --no-acls --no-selinux --force-local --verbatim-files-from",
} as const;

export type Key = keyof typeof TABLE | "name";

const parse = optionParser<Key>(TABLE as Record<Key, string>, { stopAtOperand: true });

/** In `tar czf out.tgz src`, the first word's letters take their values from the words that follow. */
function modernized([first, ...rest]: string[]): string[] {
  if (first === undefined || first.startsWith("-")) return first === undefined ? [] : [first, ...rest];
  const words = [...first].flatMap((letter) => {
    if (!"fCTXbHIN".includes(letter)) return [`-${letter}`];
    if (rest.length === 0) throw new UsageError(`Old option '${letter}' requires an argument.`);
    return [`-${letter}`, rest.shift() as string];
  });
  return [...words, ...rest];
}

/** Operands stand among the options, under the key `name`. */
export function parseTar(args: string[]): Options<Key> {
  const all = new Options<Key>();
  for (let words = modernized(args); words.length > 0; ) {
    const { ordered, operands } = parse(words);
    const next = words.at(-operands.length - 1) === "--" ? -1 : operands.findIndex((word) => /^-./.test(word));
    all.ordered.push(...ordered);
    words = next < 0 ? [] : operands.splice(next);
    for (const operand of operands) all.ordered.push(["name", operand]);
  }
  return all;
}
