// zgrep: grep, over files that may be compressed.

import { Buffer } from "node:buffer";
import type { Command, Invocation } from "../../command.js";
import { UsageError } from "../../options.js";
import { reasonOf } from "../../shared/errors.js";
import { Input, STDIN } from "../common/streams.js";
import { CorruptData, decompress, FORMATS, startsAs } from "./codec.js";

const TROUBLE = 2;
const TAKES_VALUE = /^(-[^-efmABC]*[efmABC]|--(regexp|file|max-count|(after-|before-)?context))$/;
const GIVES_PATTERN = /^(-[^-mABC]*[ef]|--regexp|--file(=|$))/;

async function contentsOf(io: Invocation, file: string): Promise<Buffer> {
  using input = new Input(io, file === "-" ? STDIN : file);
  const parts: Uint8Array[] = [];
  let size = 0;
  const keep = (bytes: Uint8Array): void => {
    size += bytes.length;
    if (size > io.job.limits.maxMemoryBytes / 4) io.kernel.call("exceeded", ["maxMemoryBytes"]);
    parts.push(bytes);
  };
  const format = Object.values(FORMATS).find((each) => startsAs(each, input.head));
  if (format) await decompress(format, input, keep);
  else for (const chunk of input) keep(chunk);
  return Buffer.concat(parts);
}

export const zgrep: Command = async (io) => {
  const flags: string[] = [];
  const files: string[] = [];
  let hasPattern = false;
  for (const words = [...io.args]; words.length > 0; ) {
    const word = words.shift() as string;
    if (word === "--") files.push(...words.splice(0));
    else if (!/^-./.test(word)) files.push(word);
    else {
      flags.push(word, ...words.splice(0, TAKES_VALUE.test(word) ? 1 : 0));
      hasPattern ||= GIVES_PATTERN.test(word);
    }
  }
  if (!hasPattern && files.length === 0) throw new UsageError("missing pattern");
  if (!hasPattern) flags.push("-e", files.shift() as string);

  const statuses: number[] = [];
  for (const file of files.length > 0 ? files : ["-"]) {
    try {
      const stdin = await contentsOf(io, file);
      const naming = [...(files.length > 1 ? ["-H"] : []), ...(file === "-" ? [] : [`--label=${file}`])];
      statuses.push(io.forward(await io.run(["grep", ...naming, ...flags], { stdin })));
    } catch (error) {
      io.err(`gzip: ${file}: ${error instanceof CorruptData ? FORMATS.gzip.faults[error.fault] : reasonOf(error)}\n`);
      statuses.push(TROUBLE);
    }
  }
  return statuses.includes(TROUBLE) ? TROUBLE : Math.min(...statuses);
};
zgrep.usageStatus = TROUBLE;
