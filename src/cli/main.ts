#!/usr/bin/env node
// The `cofferdam` command's entry point: its exit code, and the one place where a failure becomes a message.

import { CommanderError } from "commander";
import { ConfigError, messageOf, SandboxError } from "../errors.js";
import { endingStatus, watchSignals } from "./lifetime.js";
import { dispatch } from "./program.js";
import { note } from "./terminal.js";

const MISUSE = 2;

function exitCodeFor(error: unknown): number {
  // Commander has printed its own.
  if (error instanceof CommanderError) return error.exitCode && MISUSE;
  if (endingStatus() !== undefined) return 1;
  const isExpected = error instanceof SandboxError || (error instanceof Error && "syscall" in error);
  note(isExpected || !(error instanceof Error) ? messageOf(error) : `Internal error: ${error.stack}`, "red");
  return error instanceof ConfigError ? MISUSE : 1;
}

watchSignals();
const exitCode = await dispatch(process.argv.slice(2)).catch(exitCodeFor);
process.exitCode = endingStatus() ?? exitCode;
