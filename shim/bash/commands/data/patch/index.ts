// patch: applies diffs. The `diff` package applies only unified ones, and cannot say which hunks moved or failed.

import { Errno, strerror } from "../../../../protocol/errno.js";
import type { Command } from "../../command.js";
import { UsageError } from "../../options.js";
import { fromByteText } from "../byte-text.js";
import { parse } from "./options.js";
import { PatchError, readPatches } from "./parse.js";
import { Patcher } from "./patcher.js";
import { Tree } from "./tree.js";

export const patch: Command = (io) => {
  const options = parse(io.args);
  const [, source = options.get("input") ?? "-", extra] = options.operands;
  if (extra !== undefined) throw new UsageError(`${extra}: extra operand`);
  const tree = new Tree(io, options.get("directory"), options.has("dryRun"));
  if (!tree.stat("."))
    throw new UsageError(`**** Can't change to directory ${options.get("directory")} : No such file or directory`);
  try {
    const text = tree.read(source);
    let [seen, clean] = [false, true];
    const verbose = options.has("verbose");
    for (const each of readPatches(text, options.has("binary"))) {
      if (verbose) io.out(`Hmm...  ${seen ? "The next patch looks" : "Looks"} like a ${each.kind} diff to me...\n`);
      [seen, clean] = [true, new Patcher(io, options, tree, each).run() && clean];
    }
    if (verbose && seen) io.out("done\n");
    if (!seen && text !== "") throw new PatchError("Only garbage was found in the patch input.");
    return clean ? 0 : 1;
  } catch (error) {
    if (error instanceof PatchError) throw new UsageError(`**** ${fromByteText(error.message)}`);
    if (!(error instanceof Errno) || error.code === "EINTR") throw error;
    throw new UsageError(`**** Can't open patch file ${source} : ${strerror(error.code)}`);
  }
};
patch.usageStatus = 2;
