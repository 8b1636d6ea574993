// The options that apply to commands and actions alike.

import { type Command, Option } from "commander";

export interface Flags {
  command?: string;
  name?: string;
  new?: boolean;
  last?: boolean;
  storageDir?: string;
  bind?: string[];
  mask?: string[];
  net?: string[];
  netDeny?: string[];
  permissions?: string;
  preset?: string;
  isolation?: string;
  profile?: string;
  /** False for `--no-config`. */
  config?: string | false;
  stdin: boolean;
  dryRun?: boolean;
  ignored?: boolean;
  json?: boolean;
  verbose?: boolean;
}

export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export const withFlags = (program: Command): Command =>
  program
    .option("-c, --command <script>", "run a script")
    .option("--name <name>", 'which sandbox over this folder (default: "default")')
    .addOption(new Option("--new", "start a sandbox with a new name").conflicts(["name", "last"]))
    .addOption(new Option("--last", "use the sandbox last used over this folder").conflicts("name"))
    .option("--storage-dir <dir>", "where sandboxes are kept")
    .option("--bind <src[:dst][:ro]>", "mount another host folder or file (repeatable)", collect)
    .option("--mask <path>", "show a path as empty (repeatable)", collect)
    .option("--net <rule>", 'allow requests, such as "GET api.example.com/v1/*" (repeatable)', collect)
    .option("--net-deny <rule>", "refuse requests that --net would allow (repeatable)", collect)
    .option("--permissions <preset>", "development (default), agent-safe, read-only, view-only or full-access")
    .option("--preset <preset>", "limits: strict, normal (default) or permissive")
    .option("--isolation <kind>", "process (default) or thread")
    .option("--profile <name>", "apply a named profile")
    .option("--config <file>", "read this configuration file and no other, and trust it")
    .option("--no-config", "read no configuration file")
    .option("--no-stdin", "give the command no standard input")
    .option("--dry-run", "report what would change, and change nothing")
    .option("--ignored", "include the additions that git ignores")
    .option("--json", "print JSON")
    .option("-v, --verbose", "say which sandbox is used, and what a command changed");
