// patch's command line.

import { optionParser, UsageError } from "../../options.js";

export const parse = optionParser({
  strip: "-p --strip=",
  input: "-i --input=",
  output: "-o --output=",
  directory: "-d --directory=",
  rejects: "-r --reject-file=",
  reverse: "-R --reverse",
  forward: "-N --forward",
  force: "-f --force",
  batch: "-t --batch",
  fuzz: "-F --fuzz=",
  ignoreSpace: "-l --ignore-whitespace",
  removeEmpty: "-E --remove-empty-files",
  silent: "-s --silent --quiet",
  verbose: "--verbose",
  dryRun: "--dry-run",
  binary: "--binary",
  backup: "-b --backup",
  suffix: "-z --suffix=",
  prefix: "-B --prefix=",
  backupMismatch: "--backup-if-mismatch",
  noBackupMismatch: "--no-backup-if-mismatch",
  // The kind of a diff is always told from the diff itself.
  kind: "-u --unified -c --context -n --normal",
});

export type PatchOptions = ReturnType<typeof parse>;

export function numberOption(options: PatchOptions, key: "strip" | "fuzz"): number | undefined {
  const text = options.get(key);
  if (text === undefined || /^\d+$/.test(text)) return text === undefined ? undefined : Number(text);
  throw new UsageError(`**** ${key === "strip" ? "strip count" : "fuzz factor"} ${text} is not a number`);
}
