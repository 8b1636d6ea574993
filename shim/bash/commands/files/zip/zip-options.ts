// Reads the command line of `zip`, in which `-x` and `-i` take every word up to the next option.

import { optionParser } from "../../options.js";

const parse = optionParser(
  {
    recursive: "-r --recurse-paths",
    quiet: "-q --quiet",
    verbose: "-v --verbose",
    junk: "-j --junk-paths",
    noFolders: "-D --no-dir-entries",
    symlinks: "-y --symlinks",
    noExtra: "-X --no-extra",
    move: "-m --move",
    delete: "-d --delete",
    update: "-u --update",
    freshen: "-f --freshen",
    sync: "--filesync",
    grow: "-g --grow",
    test: "-T --test",
    show: "--show-files",
    namesFromStdin: "-@ --names-stdin",
    exclude: "--exclude=",
    include: "--include=",
    password: "-P --password=",
    level: "--level=",
  },
  { digits: "level" },
);

const TWO_LETTERS: Record<string, string> = { FS: "--filesync", sf: "--show-files" };

export function parseZip(args: string[]): ReturnType<typeof parse> {
  const words: string[] = [];
  let list: string | undefined;
  for (const [index, word] of args.entries()) {
    if (word === "--") return parse([...words, ...args.slice(index)]);
    if (!/^-./.test(word) || args[index - 1] === "-P") {
      if (word === "@") list = undefined;
      else words.push(list ? `${list}=${word}` : word);
      continue;
    }
    const [, before, letter, value] = /^(-[^-xiP]*)([xi])=?(.*)$/s.exec(word) ?? [];
    list = letter ? (letter === "x" ? "--exclude" : "--include") : /^--(ex|in)clude$/.exec(word)?.[0];
    const own = before ?? (list ? "-" : word);
    const pair = /^-[^-P]*?(FS|sf)/.exec(own)?.[1];
    words.push(...[pair ? own.replace(pair, "") : own, TWO_LETTERS[pair ?? ""] ?? "-"].filter((each) => each !== "-"));
    if (value) {
      words.push(`${list}=${value}`);
      list = undefined;
    }
  }
  return parse(words);
}

export type ZipOptions = ReturnType<typeof parseZip>;
