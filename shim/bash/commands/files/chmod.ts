// chmod

import { isSymlink } from "../../../protocol/files.js";
import { optionParser, UsageError } from "../options.js";
import { needOperands } from "../shared/arguments.js";
import { command, reasonOf, required } from "../shared/errors.js";
import { curly, quoted, quotedIfNeeded } from "../shared/quote.js";
import * as fs from "./common/fs.js";
import { type ModeChange, parseMode, permissionText } from "./common/modes.js";
import { reportingWalker, walk } from "./common/walk.js";

export const CHANGE_OPTIONS = {
  changes: "-c --changes",
  verbose: "-v --verbose",
  silent: "-f --silent --quiet",
  recursive: "-R --recursive",
  reference: "--reference=",
  root: "--preserve-root --no-preserve-root",
} as const;

const parse = optionParser(CHANGE_OPTIONS);

const describe = (mode: number): string => `${(mode & 0o7777).toString(8).padStart(4, "0")} (${permissionText(mode)})`;

export const chmod = command((io) => {
  // A mode such as `-x` looks like an option.
  const end = io.args.includes("--") ? io.args.indexOf("--") : io.args.length;
  const isMode = (word: string, index: number): boolean => index < end && /^-[rwxXstugoa0-7]/.test(word);
  const dashed = io.args.filter(isMode).join(",");
  const options = parse(io.args.filter((word, index) => !isMode(word, index)));
  const reference = options.get("reference");
  const paths = needOperands(options.operands, dashed || reference !== undefined ? 1 : 2);
  let change: ModeChange | undefined;
  if (reference === undefined) {
    const text = dashed || (paths.shift() as string);
    change = parseMode(text);
    if (!change) throw new UsageError(`invalid mode: ${curly(text)}`);
  } else {
    const { mode } = required(`failed to get attributes of ${quoted(reference)}`, () => fs.stat(io, reference));
    change = () => mode & 0o7777;
  }

  let status = 0;
  const fail = (message: string): void => {
    status = 1;
    if (!options.has("silent")) io.fail(message);
  };
  const walker = reportingWalker(io, "root");
  if (options.has("silent")) walker.onError = () => fail("");
  const talk = options.last("changes", "verbose");
  for (const root of paths) {
    for (const entry of walk(io, root, walker)) {
      const name = quoted(entry.path);
      entry.pruned = !options.has("recursive");
      if (entry.leaving) continue;
      if (isSymlink(entry.type)) {
        if (entry.depth === 0) fail(`cannot operate on dangling symlink ${name}`);
        else if (talk === "verbose") io.out(`neither symbolic link ${name} nor referent has been changed\n`);
        continue;
      }
      try {
        const old = entry.stat.mode;
        const mode = change(old, io.umask);
        fs.chmod(io, entry.path, mode);
        if (talk && mode !== (old & 0o7777))
          io.out(`mode of ${name} changed from ${describe(old)} to ${describe(mode)}\n`);
        else if (talk === "verbose") io.out(`mode of ${name} retained as ${describe(mode)}\n`);
        const expected = change(old, 0);
        if (dashed && mode & ~expected)
          fail(
            `${quotedIfNeeded(entry.path)}: new permissions are ${permissionText(mode)}, not ${permissionText(expected)}`,
          );
      } catch (error) {
        fail(`changing permissions of ${name}: ${reasonOf(error)}`);
      }
    }
  }
  return status || undefined;
});
