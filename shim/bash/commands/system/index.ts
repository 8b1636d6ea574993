// The commands that concern the shell, other programs and the machine.

import type { ShellCommand } from "../../invocation.js";
import type { Command, CommandTable } from "../command.js";

/** They are given more than an `Invocation`, as the shell gives every command. */
const from = (load: () => Promise<Record<string, unknown>>, ...names: string[]): CommandTable =>
  Object.fromEntries(names.map((name) => [name, async () => (await load())[name] as ShellCommand as Command]));

const builtins = async () => Object.fromEntries((await import("../../builtins/index.js")).builtins);

export const systemCommands: CommandTable = {
  ...from(builtins, "[", "echo", "false", "kill", "printf", "pwd", "test", "true"),
  ...from(() => import("./bash.js"), "bash", "sh"),
  ...from(() => import("./environment.js"), "env", "envsubst", "printenv", "which"),
  ...from(
    () => import("./machine.js"),
    "arch",
    "getconf",
    "groups",
    "hostname",
    "id",
    "locale",
    "logname",
    "nproc",
    "uname",
    "whoami",
  ),
  ...from(() => import("./processes.js"), "nice", "nohup", "setsid", "sleep", "stdbuf", "time", "timeout"),
  ...from(() => import("./small.js"), "clear", "less", "more", "sync", "tput", "tty", "uuidgen", "yes"),
  ...from(() => import("./ps.js"), "pgrep", "pkill", "ps"),
  ...from(() => import("./flock.js"), "flock"),
  ...from(() => import("./getopt.js"), "getopt"),
  ...from(() => import("./xargs.js"), "xargs"),
};
