// chown and chgrp. The sandbox has one user, so a file can be given only to the owner that it has.

import { Errno } from "../../../protocol/errno.js";
import { isSymlink } from "../../../protocol/files.js";
import { optionParser } from "../options.js";
import { needOperands } from "../shared/arguments.js";
import { command, Fatal, reasonOf, required } from "../shared/errors.js";
import { curly, quoted } from "../shared/quote.js";
import { CHANGE_OPTIONS } from "./chmod.js";
import { stat } from "./common/fs.js";
import { ownerName } from "./common/modes.js";
import { reportingWalker, walk } from "./common/walk.js";

const parse = optionParser({
  ...CHANGE_OPTIONS,
  links: "-h --no-dereference --dereference -P",
  followOperands: "-H",
  logical: "-L",
});

/** The number of a user or group. */
export function idOf(name: string): number | undefined {
  return name === "root" ? 0 : /^\+?\d+$/.test(name) ? Number(name) : undefined;
}

function parseOwner(spec: string, groupOnly: boolean): [uid: number | undefined, gid: number | undefined] {
  const [user, group] = groupOnly ? ["", spec] : spec.split(/[:.]/);
  const read = (name: string | undefined, kind: string): number | undefined => {
    if (name && idOf(name) === undefined) throw new Fatal(`invalid ${kind}: ${curly(spec)}`);
    return name ? idOf(name) : undefined;
  };
  return [read(user, "user"), read(group, "group")];
}

export const chown = command((io) => {
  const options = parse(io.args);
  const groupOnly = io.name === "chgrp";
  const reference = options.get("reference");
  const paths = needOperands(options.operands, reference === undefined ? 2 : 1);
  const model =
    reference === undefined
      ? undefined
      : required(`failed to get attributes of ${quoted(reference)}`, () => stat(io, reference));
  const [uid, gid] = model
    ? [groupOnly ? undefined : model.uid, model.gid]
    : parseOwner(paths.shift() as string, groupOnly);
  const what = uid === undefined ? "group" : "ownership";
  const owner = [uid, gid].flatMap((id) => (id === undefined ? [] : [ownerName(id)])).join(":");

  let status = 0;
  const walker = reportingWalker(
    io,
    options.has("logical") ? "always" : options.has("followOperands") ? "root" : "never",
  );
  if (options.has("silent")) walker.onError = () => (status = 1);
  for (const root of paths) {
    for (const entry of walk(io, root, walker)) {
      entry.pruned = !options.has("recursive");
      if (entry.isFolder && !entry.leaving) continue;
      try {
        if (!isSymlink(entry.type)) io.kernel.call("access", [io.path(entry.path), "write"]);
        if ((uid ?? entry.stat.uid) !== entry.stat.uid || (gid ?? entry.stat.gid) !== entry.stat.gid)
          throw new Errno("EPERM");
        if (options.has("verbose")) io.out(`${what} of ${quoted(entry.path)} retained as ${owner}\n`);
      } catch (error) {
        const reason = reasonOf(error);
        status = 1;
        if (!options.has("silent")) io.fail(`changing ${what} of ${quoted(entry.path)}: ${reason}`);
      }
    }
  }
  return status || undefined;
});
