// `python3` and `python`.

import type { CommandTable } from "../command.js";

const load = async () => (await import("./python.js")).python;

export const pythonCommands: CommandTable = { python3: load, python: load };
