// The command's standard input. A sandbox takes it whole, before the script starts.

import { fstatSync } from "node:fs";
import { addAbortSignal } from "node:stream";
import { isatty } from "node:tty";
import { ConfigError } from "../errors.js";
import { ending } from "./lifetime.js";

const MAX_BYTES = 256 << 20;
const SILENCE_MS = 500;

export const isInteractive = (): boolean => isatty(0);

/**
 * Programs that start a child often leave its input open and never write to it. Node's do so with a socket, where a
 * shell's pipeline has a pipe, so with `mayBeUnused` a socket that stays silent counts as empty.
 */
export async function readStdin(mayBeUnused: boolean): Promise<Buffer> {
  const { stdin } = process;
  let isSilent = false;
  const giveUp = (): void => {
    isSilent = true;
    stdin.destroy();
  };
  const timer = mayBeUnused && fstatSync(0).isSocket() ? setTimeout(giveUp, SILENCE_MS) : undefined;
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of addAbortSignal(ending, stdin) as AsyncIterable<Buffer>) {
      clearTimeout(timer);
      chunks.push(chunk);
      length += chunk.length;
      if (length > MAX_BYTES)
        throw new ConfigError(`Cannot take more than ${MAX_BYTES >> 20} MiB on stdin. Pass a file with --bind instead`);
    }
  } catch (error) {
    if (!isSilent) throw error;
  } finally {
    clearTimeout(timer);
  }
  return Buffer.concat(chunks);
}
