// The command's standard input. A sandbox takes it whole.

import { fstatSync } from "node:fs";
import { addAbortSignal } from "node:stream";
import { isatty } from "node:tty";
import { ConfigError } from "../errors.js";
import { ending } from "./lifetime.js";
import { note } from "./terminal.js";

const MAX_BYTES = 256 << 20;
const SILENCE_MS = 100;
const PATIENCE_MS = 5000;

export const isInteractive = (): boolean => isatty(0);

export async function readStdin(onData = (): void => {}): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of addAbortSignal(ending, process.stdin) as AsyncIterable<Buffer>) {
    onData();
    chunks.push(chunk);
    length += chunk.length;
    if (length > MAX_BYTES)
      throw new ConfigError(`Cannot take more than ${MAX_BYTES >> 20} MiB on stdin. Pass a file with --bind instead`);
  }
  return Buffer.concat(chunks);
}

/**
 * The input, or the way to wait for it. It is best read before the sandbox is opened, which the command that feeds
 * it may need. But programs that start a child often leave its input open and never write to it. Node's do so with a
 * socket, where a shell's pipeline has a pipe, so a silent socket is waited for only if the script reads from it.
 */
export function takeStdin(): Promise<Buffer | (() => Promise<Buffer>)> {
  return new Promise((resolve, reject) => {
    let reminder: NodeJS.Timeout | undefined;
    const wait = (): Promise<Buffer> => {
      const remind = (): void => note("Waiting for standard input. If none is coming, close it or use --no-stdin");
      if (process.stdin.bytesRead === 0) reminder = setTimeout(remind, PATIENCE_MS).unref();
      return whole;
    };
    const silence = fstatSync(0).isSocket() ? setTimeout(() => resolve(wait), SILENCE_MS) : undefined;
    const heard = (): void => {
      clearTimeout(silence);
      clearTimeout(reminder);
    };
    const whole = readStdin(heard).finally(heard);
    whole.then(resolve, reject);
  });
}
