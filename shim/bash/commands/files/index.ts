// The commands that work on files, folders and archives.

import type { CommandTable } from "../command.js";

export const fileCommands: CommandTable = {};
