// cp

import type { Invocation } from "../command.js";
import { optionParser, UsageError } from "../options.js";
import { choose } from "../shared/arguments.js";
import { attempt, command } from "../shared/errors.js";
import { quoted } from "../shared/quote.js";
import { Copier } from "./common/copier.js";
import { ensureFolder, stat } from "./common/fs.js";
import { dirName, join, prefixesOf, trimSlashes } from "./common/paths.js";
import { backupMaker, TARGET_OPTIONS, targets } from "./common/targets.js";

const parse = optionParser({
  ...TARGET_OPTIONS,
  archive: "-a --archive",
  recursive: "-r -R --recursive",
  keepLinks: "-d",
  physical: "-P --no-dereference",
  logical: "-L --dereference",
  followOperands: "-H",
  preserve: "-p --preserve[=]",
  noPreserve: "--no-preserve=",
  force: "-f --force",
  interactive: "-i --interactive",
  noClobber: "-n --no-clobber",
  update: "-u --update",
  link: "-l --link",
  symlink: "-s --symbolic-link",
  attributes: "--attributes-only",
  removeFirst: "--remove-destination",
  parents: "--parents",
  stripSlashes: "--strip-trailing-slashes",
  // How bytes are stored is the kernel's business, and no disk is mounted inside another.
  storage: "--reflink[=] -x --one-file-system",
  sparse: "--sparse=",
});

const ALL = ["mode", "timestamps", "links"];
const ATTRIBUTES = {
  mode: ["mode"],
  timestamps: ["timestamps"],
  ownership: [],
  links: ["links"],
  context: [],
  xattr: [],
  all: ALL,
};
const FOLLOW = {
  archive: "never",
  keepLinks: "never",
  physical: "never",
  logical: "always",
  followOperands: "root",
} as const;

const attributesOf = (option: string, list: string): string[] =>
  list.split(",").flatMap((word): readonly string[] => choose(option, word, ATTRIBUTES));

function makeParents(io: Invocation, source: string, folder: string, verbose: boolean): boolean {
  if (!attempt(io, `cannot stat ${quoted(source)}`, () => stat(io, source, false))) return false;
  return prefixesOf(dirName(source)).every((parent) => {
    const path = join(folder, parent.replace(/^\/+/, ""));
    return attempt(io, `cannot make directory ${quoted(path)}`, () => {
      if (ensureFolder(io, path) && verbose) io.out(`${parent} -> ${path}\n`);
    });
  });
}

export const cp = command((io) => {
  const options = parse(io.args);
  const preserve = new Set<string>();
  for (const [key, value] of options.ordered) {
    if (key === "archive") for (const each of ALL) preserve.add(each);
    if (key === "keepLinks") preserve.add("links");
    if (key === "preserve")
      for (const each of attributesOf("--preserve", value || "mode,timestamps")) preserve.add(each);
    if (key === "noPreserve") for (const each of attributesOf("--no-preserve", value)) preserve.delete(each);
  }
  const recursive = options.has("recursive") || options.has("archive");
  const following = options.last("archive", "keepLinks", "physical", "logical", "followOperands");
  const overwrite = options.last("interactive", "noClobber");
  const verbose = options.has("verbose");
  const copier = new Copier(io, {
    recursive,
    preserve,
    verbose,
    follow: following ? FOLLOW[following] : recursive && !options.has("link") ? "never" : "always",
    defaultMode:
      !preserve.has("mode") && options.all("noPreserve").some((list) => attributesOf("", list).includes("mode")),
    overwrite: overwrite && (overwrite === "noClobber" ? "never" : "ask"),
    onlyNewer: options.has("update"),
    remove: options.has("removeFirst") ? "always" : options.has("force") ? "ifRefused" : undefined,
    instead: options.last("link", "symlink", "attributes"),
    backup: backupMaker(io, options),
  });

  const { sources, folder, targetOf } = targets(io, options);
  if (options.has("parents") && folder === undefined)
    throw new UsageError("with --parents, the destination must be a directory");
  const seen = new Set<string>();
  for (const operand of sources) {
    const source = options.has("stripSlashes") ? trimSlashes(operand) : operand;
    if (seen.has(source)) io.err(`cp: warning: source file ${quoted(source)} specified more than once\n`);
    else if (folder === undefined || !options.has("parents")) copier.copy(source, targetOf(source));
    else if (makeParents(io, source, folder, verbose)) copier.copy(source, join(folder, source.replace(/^\/+/, "")));
    seen.add(source);
  }
});
