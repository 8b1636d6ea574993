// The commands that concern the shell, other programs and the machine.

import type { CommandTable } from "../command.js";

export const systemCommands: CommandTable = {};
