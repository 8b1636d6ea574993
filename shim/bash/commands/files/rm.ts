// rm, rmdir and unlink

import { Errno } from "../../../protocol/errno.js";
import { isSymlink } from "../../../protocol/files.js";
import type { Command, Invocation } from "../command.js";
import { optionParser } from "../options.js";
import { choose, needOperands } from "../shared/arguments.js";
import { attempt, quietly, refusal } from "../shared/errors.js";
import { quoted } from "../shared/quote.js";
import * as fs from "./common/fs.js";
import { confirm } from "./common/input.js";
import { baseName, prefixesOf } from "./common/paths.js";
import { type Entry, walk } from "./common/walk.js";

interface Removal {
  recursive?: boolean;
  emptyFolders?: boolean;
  ignoreMissing?: boolean;
  ask?: boolean;
  verbose?: boolean;
}

function kindOf(entry: Entry): string {
  if (entry.isFolder) return "directory";
  return isSymlink(entry.type) ? "symbolic link" : entry.stat.size === 0 ? "regular empty file" : "regular file";
}

/** Whether nothing failed. Each failure is reported. */
export function removeTree(io: Invocation, root: string, settings: Removal): boolean {
  let succeeded = true;
  let lastFailed: string | undefined;
  const onError = (path: string, error: Errno): void => {
    if (settings.ignoreMissing && (error.code === "ENOENT" || error.code === "ENOTDIR")) return;
    // A folder that could not be listed is not empty either.
    if (path !== lastFailed) io.failOn(`cannot remove ${quoted(path)}`, error);
    lastFailed = path;
    succeeded = false;
  };
  // The folders above something that stays. That they stay too needs no message.
  const kept = new Set<Entry | undefined>();
  for (const entry of walk(io, root, { follow: "never", onError })) {
    const { path, isFolder } = entry;
    if (isFolder && !entry.leaving) {
      const asks = settings.recursive && settings.ask && quietly(() => fs.readdir(io, path))?.length;
      if (asks && !confirm(io, `descend into directory ${quoted(path)}`)) kept.add(entry);
      entry.pruned = !settings.recursive || kept.has(entry);
      continue;
    }
    try {
      if (isFolder && !settings.recursive && !settings.emptyFolders) throw new Errno("EISDIR");
      if (kept.has(entry)) kept.add(entry.parent);
      else if (!settings.ask || confirm(io, `remove ${kindOf(entry)} ${quoted(path)}`)) {
        (isFolder ? fs.rmdir : fs.unlink)(io, path);
        if (settings.verbose) io.out(`removed ${isFolder ? "directory " : ""}${quoted(path)}\n`);
      }
    } catch (error) {
      onError(path, refusal(error));
      if (!succeeded) kept.add(entry.parent);
    }
  }
  return succeeded;
}

const parseRm = optionParser({
  force: "-f --force",
  always: "-i",
  once: "-I",
  interactive: "--interactive[=]",
  recursive: "-r -R --recursive",
  emptyFolders: "-d --dir",
  verbose: "-v --verbose",
  preserveRoot: "--preserve-root[=]",
  noPreserveRoot: "--no-preserve-root",
  oneDisk: "--one-file-system",
});

const WHEN = { never: "never", no: "never", none: "never", once: "once", always: "always", yes: "always" } as const;

export const rm: Command = (io) => {
  const options = parseRm(io.args);
  const last = options.last("force", "always", "once", "interactive");
  const asking = last === "interactive" ? choose("--interactive", options.get(last) || "always", WHEN) : last;
  const ignoreMissing = options.has("force") && asking !== "always" && asking !== "once";
  const recursive = options.has("recursive");
  const emptyFolders = options.has("emptyFolders");
  const paths = needOperands(options.operands, ignoreMissing ? 0 : 1);
  if (asking === "once" && (recursive || paths.length > 3)) {
    const count = `${paths.length} argument${paths.length === 1 ? "" : "s"}`;
    if (!confirm(io, `remove ${count}${recursive ? " recursively" : ""}`)) return;
  }
  const guardsRoot = recursive && options.last("preserveRoot", "noPreserveRoot") !== "noPreserveRoot";
  for (const path of paths) {
    if (recursive && /^\.\.?$/.test(baseName(path)))
      io.fail(`refusing to remove '.' or '..' directory: skipping ${quoted(path)}`);
    else if (guardsRoot && path.endsWith("/") && quietly(() => io.kernel.call("realpath", [io.path(path)])) === "/") {
      io.fail(`it is dangerous to operate recursively on ${quoted(path)}${path === "/" ? "" : " (same as '/')"}`);
      io.fail("use --no-preserve-root to override this failsafe");
    } else
      removeTree(io, path, {
        recursive,
        emptyFolders,
        ignoreMissing,
        ask: asking === "always",
        verbose: options.has("verbose"),
      });
  }
};

const parseRmdir = optionParser({
  parents: "-p --parents",
  verbose: "-v --verbose",
  ignoreFull: "--ignore-fail-on-non-empty",
});

export const rmdir: Command = (io) => {
  const options = parseRmdir(io.args);
  for (const operand of needOperands(options.operands)) {
    for (const path of [operand, ...(options.has("parents") ? prefixesOf(operand).slice(0, -1).reverse() : [])]) {
      if (options.has("verbose")) io.out(`rmdir: removing directory, ${quoted(path)}\n`);
      try {
        fs.rmdir(io, path);
      } catch (error) {
        if (refusal(error).code !== "ENOTEMPTY" || !options.has("ignoreFull"))
          io.failOn(`failed to remove ${path === operand ? "" : "directory "}${quoted(path)}`, error);
        break;
      }
    }
  }
};

export const unlink: Command = (io) => {
  const [path = ""] = needOperands(optionParser({})(io.args).operands, 1, 1);
  attempt(io, `cannot unlink ${quoted(path)}`, () => fs.unlink(io, path));
};
