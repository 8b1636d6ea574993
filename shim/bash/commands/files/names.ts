// basename, dirname, readlink and realpath

import type { Command } from "../command.js";
import { optionParser } from "../options.js";
import { needOperands } from "../shared/arguments.js";
import { command, reasonOf, required } from "../shared/errors.js";
import { quotedIfNeeded } from "../shared/quote.js";
import * as fs from "./common/fs.js";
import { baseName, canonical, dirName, isWithin, relative } from "./common/paths.js";

const ZERO = { zero: "-z --zero" } as const;
const endOf = (options: { has(key: "zero"): boolean }): string => (options.has("zero") ? "\0" : "\n");

const parseBasename = optionParser(
  { ...ZERO, multiple: "-a --multiple", suffix: "-s --suffix=" },
  { stopAtOperand: true },
);

export const basename: Command = (io) => {
  const options = parseBasename(io.args);
  const many = options.has("multiple") || options.has("suffix");
  const paths = needOperands(options.operands, 1, many ? undefined : 2);
  const suffix = many ? options.get("suffix") : paths.splice(1)[0];
  for (const name of paths.map(baseName))
    io.out(
      (suffix && name !== suffix && name.endsWith(suffix) ? name.slice(0, -suffix.length) : name) + endOf(options),
    );
};

const parseDirname = optionParser(ZERO);

export const dirname: Command = (io) => {
  const options = parseDirname(io.args);
  for (const path of needOperands(options.operands)) io.out(dirName(path) + endOf(options));
};

const CANONICAL = { ...ZERO, none: "-e --canonicalize-existing", any: "-m --canonicalize-missing" } as const;

const parseReadlink = optionParser({
  ...CANONICAL,
  last: "-f --canonicalize",
  noNewline: "-n --no-newline",
  quiet: "-q -s --quiet --silent",
  verbose: "-v --verbose",
});

export const readlink: Command = (io) => {
  const options = parseReadlink(io.args);
  const paths = needOperands(options.operands);
  const missing = options.last("none", "last", "any");
  const end = options.has("noNewline") && paths.length === 1 ? "" : endOf(options);
  let status = 0;
  for (const path of paths) {
    try {
      io.out((missing ? canonical(io, path, missing) : fs.readlink(io, path)) + end);
    } catch (error) {
      const reason = reasonOf(error);
      if (options.last("quiet", "verbose") === "verbose") io.fail(`${quotedIfNeeded(path)}: ${reason}`);
      status = 1;
    }
  }
  return status;
};

const parseRealpath = optionParser({
  ...CANONICAL,
  logical: "-L --logical",
  physical: "-P --physical",
  strip: "-s --strip --no-symlinks",
  quiet: "-q --quiet",
  to: "--relative-to=",
  base: "--relative-base=",
});

export const realpath = command((io) => {
  const options = parseRealpath(io.args);
  const missing = options.last("none", "any") ?? "last";
  const links = options.last("logical", "physical", "strip") ?? "physical";
  const resolve = (path: string): string => {
    const first = canonical(io, path, missing, links === "physical");
    return links === "logical" ? canonical(io, first, missing) : first;
  };
  const [base, to = base] = [options.get("base"), options.get("to")].map((path) =>
    path === undefined ? undefined : required(quotedIfNeeded(path), () => resolve(path)),
  );
  let status = 0;
  for (const path of needOperands(options.operands)) {
    try {
      const found = resolve(path);
      const isRelative = to !== undefined && (base === undefined || (isWithin(found, base) && isWithin(to, base)));
      io.out((isRelative ? relative(to, found) : found) + endOf(options));
    } catch (error) {
      const reason = reasonOf(error);
      if (!options.has("quiet")) io.fail(`${quotedIfNeeded(path)}: ${reason}`);
      status = 1;
    }
  }
  return status;
});
