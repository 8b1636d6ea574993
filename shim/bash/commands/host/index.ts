// The commands that reach the host: its tools and the network.

import type { CommandTable } from "../command.js";

export const hostCommands: CommandTable = {};
