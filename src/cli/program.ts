// The command line: which words are an action and which a command to run, and what each action takes.

import { readFileSync } from "node:fs";
import { Command } from "commander";
import { ConfigError } from "../errors.js";
import { config, history } from "./actions/inspect.js";
import { list, remove, stop } from "./actions/manage.js";
import { mcp } from "./actions/mcp.js";
import { addPackages } from "./actions/packages.js";
import { accept, diff, reject, status, sync } from "./actions/review.js";
import { exportSnapshot, importSnapshot } from "./actions/snapshot.js";
import { collect, type Flags, withFlags } from "./flags.js";
import { run } from "./run.js";
import { visible } from "./terminal.js";
import { Workspace } from "./workspace.js";

const USAGE = `[options]                       an interactive shell
       cofferdam [options] -c <script>           run a script
       cofferdam [options] [--] <command> ...    run a command (after --, even one named like an action)
       cofferdam [options] <action> ...`;

/** The actions that change nothing, or can report what they would change. */
const TAKE_DRY_RUN = ["status", "diff", "accept", "reject", "list", "delete", "config", "history"];

const { version } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8")) as {
  version: string;
};

const base = (): Command =>
  withFlags(new Command("cofferdam"))
    .exitOverride()
    .configureOutput({
      outputError: (text, write) => write(`cofferdam: ${visible(text.replace(/^error: /, ""), "\n")}`),
    })
    .showHelpAfterError('Run "cofferdam --help" for the options and actions.')
    .version(version, "--version", "print the version");

function actions(): Command {
  const program = base()
    .usage(USAGE)
    .description("Runs bash and Python in a copy-on-write sandbox over this folder. The host changes only on accept.")
    .helpCommand(false)
    .commandsGroup("Actions:");

  /** `work` gets the action's arguments, and then its own options. */
  function add<A extends unknown[]>(
    parent: Command,
    usage: string,
    description: string,
    work: (workspace: Workspace, ...args: A) => Promise<void>,
  ): Command {
    const action = parent.command(usage).description(description);
    return action.action(async (...args) => {
      const flags = program.opts<Flags>();
      const name = parent === program ? action.name() : `${parent.name()} ${action.name()}`;
      if (flags.command !== undefined) throw new ConfigError(`Cannot use -c with ${name}`);
      if (flags.dryRun && !TAKE_DRY_RUN.includes(name)) throw new ConfigError(`Cannot use --dry-run with ${name}`);
      await work(await Workspace.load(flags), ...(args as A));
    });
  }

  add(program, "status [patterns...]", "list what differs from the host", status);
  add(program, "diff [patterns...]", "print the differences as a patch", diff);
  add(program, "accept [patterns...]", "write changes to the host", accept).option(
    "-f, --force",
    "overwrite files that the host has changed meanwhile",
  );
  add(program, "reject [patterns...]", "drop changes", reject);
  add(program, "sync", "drop copies that hold no change, so that the host's edits show", sync);
  add(program, "list", "list the sandboxes", list);
  add(program, "delete [names...]", "delete a sandbox, with its changes", remove);
  add(program, "stop [names...]", "end the process that has a sandbox open", stop);
  add(program, "config", "print each setting and where it came from", config);
  add(program, "history", "list the commands that have run", history).option("-n, --limit <count>", "how many", "100");

  const snapshot = program.command("snapshot").description("export or import a sandbox's files and history");
  add(snapshot, "export <file>", "write the sandbox to a SQLite file", exportSnapshot);
  add(snapshot, "import <file>", "make a sandbox from such a file", importSnapshot);
  const packages = program.command("packages").description("fill the cache of Python packages");
  add(packages, "add <names...>", "download packages and their dependencies", addPackages);
  add(program, "mcp", "serve the sandbox to an MCP client, on stdin and stdout", mcp)
    .option("--tools <file>", "offer a TypeScript module's exported functions as host tools")
    .option("--http <[host:]port>", "serve Streamable HTTP instead, with a new sandbox for each client")
    .option("--allow-host <host>", "accept this Host header too (repeatable)", collect)
    .option("--allow-origin <url>", "accept this Origin header too (repeatable)", collect);
  return program;
}

/** Returns the exit code. */
export async function dispatch(argv: string[]): Promise<number> {
  // A command's own options follow it, so the line is first read only as far as its first word.
  const program = actions();
  const head = base().helpOption(false).option("-h, --help").argument("[words...]").passThroughOptions();
  const words = head.parse(argv, { from: "user" }).args;
  const isEscaped = argv[argv.length - words.length - 1] === "--";
  const isAction = !isEscaped && program.commands.some((action) => action.name() === words[0]);
  const { help, ...flags } = head.opts<Flags & { help?: boolean }>();
  if (!help && !isAction) return run(await Workspace.load(flags), words);
  await program.parseAsync(isAction ? argv : ["--help"], { from: "user" });
  return 0;
}
