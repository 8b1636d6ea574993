// The tests and options of a `find` expression.

import { isFile, isSymlink, S_IFDIR, type Stat } from "../../../../protocol/files.js";
import { Fatal, quietly, required } from "../../shared/errors.js";
import { RegexError, translatePosix } from "../../shared/posix-regex.js";
import { curly } from "../../shared/quote.js";
import { wildcard } from "../../shared/wildcard.js";
import { idOf } from "../chown.js";
import { isSameFile, probe, readdir, readlink, stat } from "../common/fs.js";
import { readList } from "../common/input.js";
import { parseMode, typeLetter } from "../common/modes.js";
import { parseTime } from "../common/times.js";
import type { Entry } from "../common/walk.js";
import { TIME_FIELDS } from "./printf.js";
import type { Primary, Search } from "./search.js";

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const SIZE_UNITS: Record<string, number> = { b: 512, c: 1, w: 2, k: 2 ** 10, M: 2 ** 20, G: 2 ** 30 };
const DIALECTS: Record<Search["dialect"], string[]> = {
  emacs: ["findutils-default", "emacs"],
  basic: ["posix-basic", "posix-minimal-basic", "grep", "sed", "ed"],
  extended: ["posix-extended", "posix-egrep", "egrep", "awk", "gnu-awk", "posix-awk"],
};

type TimeLetter = keyof typeof TIME_FIELDS;

/** Reads `+N`, `-N` or `N`. */
function signed(text: string, name: string): [sign: string, amount: number] {
  const match = /^([-+]?)(\d+\.?\d*|\.\d+)$/.exec(text);
  if (!match) throw new Fatal(`invalid argument \`${text}' to \`${name}'`);
  return [match[1] as string, Number(match[2])];
}

function comparison(text: string, name: string): (value: number) => boolean {
  const [sign, amount] = signed(text, name);
  return (value) => (sign === "+" ? value > amount : sign === "-" ? value < amount : value === amount);
}

const count =
  (field: keyof Stat): Primary =>
  (search, name) => {
    const matches = comparison(search.argument(name), name);
    return (entry) => matches(entry.stat[field]);
  };

const pattern =
  (subject: (entry: Entry, search: Search) => string | undefined): Primary =>
  (search, name) => {
    const matches = wildcard(search.argument(name), name.startsWith("-i"));
    return (entry) => {
      const text = subject(entry, search);
      return text !== undefined && matches(text);
    };
  };

const byName = pattern(({ name }) => name);
const byPath = pattern(({ path }) => path);
const byTarget = pattern(({ type, path }, { io }) => (isSymlink(type) ? readlink(io, path) : undefined));

const byRegex: Primary = (search, name) => {
  const text = search.argument(name);
  const ignoreCase = name === "-iregex";
  try {
    const regex = new RegExp(
      `^(?:${translatePosix(text, { dialect: search.dialect, ignoreCase }).source})$`,
      ignoreCase ? "iu" : "u",
    );
    return ({ path }) => regex.test(path);
  } catch (error) {
    throw error instanceof RegexError
      ? new Fatal(`failed to compile regular expression '${text}': ${error.message}`)
      : error;
  }
};

const byType: Primary = (search, name) => {
  const letters = search.argument(name).split(",");
  for (const letter of letters) {
    if (!/^[bcdpfls]/.test(letter)) throw new Fatal(`Unknown argument to ${name}: ${letter.charAt(0)}`);
    if (letter.length > 1) throw new Fatal(`Must separate multiple arguments to ${name} using: ','`);
  }
  if (name === "-type") return ({ type }) => letters.includes(typeLetter(type));
  return ({ type, path }) =>
    letters.includes(typeLetter(probe(search.io, path, search.follow !== "always")?.mode ?? type));
};

/** `-mtime 1` is the second day back, while `-mmin 1` is the first minute. */
const byAge: Primary = (search, name) => {
  const [sign, amount] = signed(search.argument(name), name);
  const field = TIME_FIELDS[name.charAt(1) as TimeLetter];
  const unit = name.endsWith("min") ? MINUTE_MS : DAY_MS;
  const oldest = search.now - (amount + (unit === DAY_MS && sign !== "-" ? 1 : 0)) * unit;
  // A file that was stamped in this very millisecond is a little older than it looks.
  return ({ stat: { [field]: time } }) =>
    sign === "+" ? time <= oldest : time > oldest && (sign === "-" || time <= oldest + unit);
};

const referenceOf = (search: Search, path: string): Stat =>
  required(curly(path), () => (search.follow !== "never" && probe(search.io, path)) || stat(search.io, path, false));

const newer =
  (own: string, other: string): Primary =>
  (search, name) => {
    const text = search.argument(name);
    const since =
      other === "t" ? parseTime(search.io, text) : referenceOf(search, text)[TIME_FIELDS[other as TimeLetter]];
    if (since === undefined) throw new Fatal(`I cannot figure out how to interpret ${curly(text)} as a date or time`);
    return (entry) => entry.stat[TIME_FIELDS[own as TimeLetter]] > since;
  };

const bySize: Primary = (search, name) => {
  const text = search.argument(name);
  const suffix = /\D$/.exec(text)?.[0];
  const unit = SIZE_UNITS[suffix ?? "b"];
  if (!unit) throw new Fatal(`invalid -size type \`${suffix}'`);
  if (!/^[-+]?\d+\D?$/.test(text)) throw new Fatal(`Invalid argument \`${text}' to -size`);
  const matches = comparison(suffix ? text.slice(0, -1) : text, name);
  return (entry) => matches(Math.ceil(entry.stat.size / unit));
};

const byMode: Primary = (search, name) => {
  const text = search.argument(name);
  const change = /^\+\d/.test(text) ? undefined : parseMode(text.replace(/^[-/]/, ""));
  if (!change) throw new Fatal(`invalid mode ${curly(text)}`);
  const [forFile, forFolder] = [change(0, 0), change(S_IFDIR, 0)];
  return ({ isFolder, stat: { mode } }) => {
    const bits = isFolder ? forFolder : forFile;
    if (text.startsWith("/")) return bits === 0 || (mode & bits) !== 0;
    return (mode & (text.startsWith("-") ? bits : 0o7777)) === bits;
  };
};

const byOwner: Primary = (search, name) => {
  const text = search.argument(name);
  const id = idOf(text);
  if (id === undefined)
    throw new Fatal(`${curly(text)} is not the name of ${name === "-user" ? "a known user" : "an existing group"}`);
  return (entry) => entry.stat[name === "-user" ? "uid" : "gid"] === id;
};

const byAccess =
  (use: "read" | "write"): Primary =>
  ({ io }) =>
  ({ path }) =>
    quietly(() => [io.kernel.call("access", [io.path(path), use])]) !== undefined;

/** An option stands in the expression, where it is true. */
const option =
  (apply: (search: Search, name: string) => unknown): Primary =>
  (search, name) => {
    apply(search, name);
    return () => true;
  };

function depthOf(search: Search, name: string): number {
  const text = search.argument(name);
  if (!/^\d+$/.test(text))
    throw new Fatal(`Expected a positive decimal integer argument to ${name}, but got ${curly(text)}`);
  return Number(text);
}

function setDialect(search: Search, name: string): void {
  const text = search.argument(name);
  const found = Object.entries(DIALECTS).find(([, names]) => names.includes(text));
  const valid = Object.values(DIALECTS).flat().map(curly).join(", ");
  if (!found) throw new Fatal(`Unknown regular expression type ${curly(text)}; valid types are ${valid}.`);
  search.dialect = found[0] as Search["dialect"];
}

const always: Primary = () => () => true;

const TESTS: Record<string, Primary> = {
  "-name": byName,
  "-iname": byName,
  "-path": byPath,
  "-ipath": byPath,
  "-wholename": byPath,
  "-iwholename": byPath,
  "-lname": byTarget,
  "-ilname": byTarget,
  "-regex": byRegex,
  "-iregex": byRegex,
  "-type": byType,
  "-xtype": byType,
  "-size": bySize,
  "-perm": byMode,
  "-links": count("nlink"),
  "-inum": count("ino"),
  "-uid": count("uid"),
  "-gid": count("gid"),
  "-user": byOwner,
  "-group": byOwner,
  "-nouser": () => (entry) => entry.stat.uid !== 0,
  "-nogroup": () => (entry) => entry.stat.gid !== 0,
  "-newer": newer("m", "m"),
  "-anewer": newer("a", "m"),
  "-cnewer": newer("c", "m"),
  "-readable": byAccess("read"),
  "-writable": byAccess("write"),
  "-executable":
    ({ io }) =>
    (entry) =>
      entry.isFolder || ((probe(io, entry.path)?.mode ?? 0) & 0o111) !== 0,
  "-empty":
    ({ io }) =>
    (entry) =>
      entry.isFolder ? readdir(io, entry.path).length === 0 : isFile(entry.type) && entry.stat.size === 0,
  "-samefile": (search, name) => {
    const reference = referenceOf(search, search.argument(name));
    return (entry) => isSameFile(entry.stat, reference);
  },
  "-true": always,
  "-false": () => () => false,
  "-maxdepth": option((search, name) => (search.maxDepth = depthOf(search, name))),
  "-mindepth": option((search, name) => (search.minDepth = depthOf(search, name))),
  "-depth": option((search) => (search.contentsFirst = true)),
  "-d": option((search) => (search.contentsFirst = true)),
  "-follow": option((search) => (search.follow = "always")),
  "-daystart": option((search) => (search.now = parseTime(search.io, "tomorrow 00:00") as number)),
  "-regextype": option(setDialect),
  "-files0-from": option((search, name) => {
    const file = search.argument(name);
    search.roots = required(`cannot open ${curly(file)} for reading`, () => readList(search.io, file, "\0"));
  }),
};

/** Options about disks and races, neither of which the sandbox has. */
const MOOT = /^-(xdev|mount|noleaf|(no)?warn|(no)?ignore_readdir_race)$/;

export function testNamed(name: string): Primary | undefined {
  const [, own, other] = /^-newer([acm])([acmt])$/.exec(name) ?? [];
  if (own && other) return newer(own, other);
  if (/^-[acm](time|min)$/.test(name)) return byAge;
  return MOOT.test(name) ? always : TESTS[name];
}
