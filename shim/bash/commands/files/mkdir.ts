// mkdir

import { Errno } from "../../../protocol/errno.js";
import { S_IFDIR } from "../../../protocol/files.js";
import type { Invocation } from "../command.js";
import { optionParser } from "../options.js";
import { needOperands } from "../shared/arguments.js";
import { attempt, command, Fatal, quietly, refusal } from "../shared/errors.js";
import { curly, quoted } from "../shared/quote.js";
import * as fs from "./common/fs.js";
import { parseMode } from "./common/modes.js";
import { prefixesOf } from "./common/paths.js";

/** Makes a folder and those above it, as far as they are missing. Says whether it is there now, or reports why not. */
export function makeFolders(io: Invocation, path: string, onMade: (path: string) => void): boolean {
  const made = quietly(() => fs.ensureFolder(io, path));
  if (made) onMade(path);
  if (made !== undefined) return true;
  return [...prefixesOf(path).slice(0, -1), path].every((folder) =>
    attempt(io, `cannot create directory ${curly(folder)}`, () => {
      try {
        if (fs.ensureFolder(io, folder)) onMade(folder);
      } catch (error) {
        throw folder !== path && refusal(error).code === "EEXIST" ? new Errno("ENOTDIR") : error;
      }
    }),
  );
}

const parse = optionParser({ mode: "-m --mode=", parents: "-p --parents", verbose: "-v --verbose" });

export const mkdir = command((io) => {
  const options = parse(io.args);
  const paths = needOperands(options.operands);
  const modeText = options.get("mode");
  const mode = modeText === undefined ? undefined : parseMode(modeText)?.(S_IFDIR | 0o777, io.umask);
  if (modeText !== undefined && mode === undefined) throw new Fatal(`invalid mode ${curly(modeText)}`);
  for (const path of paths) {
    const onMade = (folder: string): void => {
      if (options.has("verbose")) io.out(`mkdir: created directory ${quoted(folder)}\n`);
      if (mode !== undefined && folder === path)
        attempt(io, `cannot set permissions of ${curly(path)}`, () => fs.chmod(io, path, mode));
    };
    if (options.has("parents")) makeFolders(io, path, onMade);
    else if (attempt(io, `cannot create directory ${curly(path)}`, () => fs.mkdir(io, path))) onMade(path);
  }
});
