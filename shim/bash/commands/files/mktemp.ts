// mktemp

import { Errno } from "../../../protocol/errno.js";
import { O_CREAT, O_EXCL } from "../../../protocol/files.js";
import { optionParser, UsageError } from "../options.js";
import { command, Fatal, refusal } from "../shared/errors.js";
import { curly } from "../shared/quote.js";
import { mkdir, probe } from "./common/fs.js";
import { join } from "./common/paths.js";
import { Output } from "./common/streams.js";

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
const MAX_TRIES = 1000;

const parse = optionParser({
  folder: "-d --directory",
  dryRun: "-u --dry-run",
  quiet: "-q --quiet",
  suffix: "--suffix=",
  parent: "-p= --tmpdir[=]",
  inTemp: "-t",
});

export const mktemp = command((io) => {
  const options = parse(io.args);
  const [given, extra] = options.operands;
  if (extra !== undefined) throw new UsageError("too many templates");
  const template = given ?? "tmp.XXXXXXXXXX";
  if (options.has("suffix") && !template.endsWith("X"))
    throw new Fatal(`with --suffix, template ${curly(template)} must end in X`);
  const end = template.lastIndexOf("X") + 1;
  let start = end;
  while (template[start - 1] === "X") start--;
  const suffix = options.get("suffix") ?? template.slice(end);
  if (end - start < 3) throw new Fatal(`too few X's in template ${curly(template)}`);
  if (suffix.includes("/")) throw new Fatal(`invalid suffix ${curly(suffix)}, contains directory separator`);

  let prefix = template.slice(0, start);
  if (options.has("inTemp")) {
    if (prefix.includes("/")) throw new Fatal(`invalid template, ${curly(template)}, contains directory separator`);
    prefix = join(io.env.TMPDIR || options.get("parent") || "/tmp", prefix);
  } else if (given === undefined || options.has("parent")) {
    if (prefix.startsWith("/"))
      throw new Fatal(`invalid template, ${curly(template)}; with --tmpdir, it may not be absolute`);
    prefix = join(options.get("parent") || io.env.TMPDIR || "/tmp", prefix);
  }

  const letter = (): string => LETTERS.charAt(io.random() * LETTERS.length);
  for (let tries = 1; ; tries++) {
    const path = prefix + Array.from({ length: end - start }, letter).join("") + suffix;
    try {
      if (options.has("dryRun")) {
        if (probe(io, path, false)) throw new Errno("EEXIST");
      } else if (options.has("folder")) mkdir(io, path, 0o700);
      else new Output(io, path, O_CREAT | O_EXCL, 0o600).close();
      io.out(`${path}\n`);
      return 0;
    } catch (error) {
      if (refusal(error).code === "EEXIST" && tries < MAX_TRIES) continue;
      const pattern = curly(prefix + template.slice(start, end) + suffix);
      if (!options.has("quiet"))
        io.failOn(`failed to create ${options.has("folder") ? "directory" : "file"} via template ${pattern}`, error);
      return 1;
    }
  }
});
