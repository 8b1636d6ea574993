// patch: applies diffs. The `diff` package applies only unified ones, and cannot say which hunks moved or failed.

import { strerror } from "../../../../protocol/errno.js";
import type { Command } from "../../command.js";
import { UsageError } from "../../options.js";
import { fromRaw } from "../../shared/byte-text.js";
import { parse } from "./options.js";
import { PatchError, readPatches } from "./parse.js";
import { Patcher } from "./patcher.js";
import { Tree } from "./tree.js";

export const patch: Command = (io) => {
  const options = parse(io.args);
  const [, source = options.get("input") ?? "-", extra] = options.operands;
  if (extra !== undefined) throw new UsageError(`${extra}: extra operand`);
  const tree = new Tree(io, options.get("directory"), options.has("dryRun"));
  try {
    if (!tree.stat("."))
      throw new PatchError(`Can't change to directory ${options.get("directory")} : ${strerror("ENOENT")}`);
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
    if (error instanceof PatchError) io.fail(`**** ${fromRaw(error.message)}`);
    else io.failOn(`**** Can't open patch file ${source} `, error);
    return 2;
  }
};
patch.usageStatus = 2;
