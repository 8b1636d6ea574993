// `python3` and `python`.

import type { CommandTable } from "../command.js";

export const pythonCommands: CommandTable = {};
