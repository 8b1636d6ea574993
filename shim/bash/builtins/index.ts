// The commands that are part of the shell.

import type { ShellCommand } from "../invocation.js";
import { completionBuiltins } from "./completion.js";
import { controlBuiltins } from "./control.js";
import { declarationBuiltins } from "./declarations.js";
import { directoryBuiltins } from "./directories.js";
import { echo } from "./echo.js";
import { getopts } from "./getopts.js";
import { jobBuiltins } from "./jobs.js";
import { nameBuiltins } from "./names.js";
import { printf } from "./printf.js";
import { mapfile, read } from "./read.js";
import { settingBuiltins } from "./settings.js";
import { test } from "./test.js";

export const builtins = new Map<string, ShellCommand>(
  Object.entries({
    ...completionBuiltins,
    ...controlBuiltins,
    ...declarationBuiltins,
    ...directoryBuiltins,
    ...jobBuiltins,
    ...nameBuiltins,
    ...settingBuiltins,
    "[": test,
    echo,
    getopts,
    mapfile,
    printf,
    read,
    readarray: mapfile,
    test,
  }),
);
