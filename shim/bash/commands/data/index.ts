// The commands that are small languages.

import type { CommandTable } from "../command.js";

export const dataCommands: CommandTable = {};
