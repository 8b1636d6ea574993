// The commands that filter text.

import type { CommandTable } from "../command.js";

export const textCommands: CommandTable = {};
