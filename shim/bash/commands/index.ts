// Every command that we add to just-bash, or put in the place of one of its own.

import { getCommandNames } from "just-bash";
import type { CommandTable } from "./command.js";
import { dataCommands } from "./data/index.js";
import { fileCommands } from "./files/index.js";
import { hostCommands } from "./host/index.js";
import { pythonCommands } from "./python/index.js";
import { systemCommands } from "./system/index.js";
import { textCommands } from "./text/index.js";

export const commands: CommandTable = {
  ...systemCommands,
  ...textCommands,
  ...dataCommands,
  ...fileCommands,
  ...pythonCommands,
  ...hostCommands,
  xan: async () => (await import("../just-bash/xan.js")).xan,
};

/** just-bash lists these as programs. Here they are builtins only. */
const BUILTINS_ONLY = ["alias", "help", "history", "unalias"];

/** What /bin lists. The build writes it out for the kernel. */
export const commandNames: string[] = [...new Set([...getCommandNames(), ...Object.keys(commands)])]
  .filter((name) => !BUILTINS_ONLY.includes(name))
  .sort();
