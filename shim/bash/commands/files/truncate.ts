// truncate

import { O_CREAT } from "../../../protocol/files.js";
import { optionParser, UsageError } from "../options.js";
import { command, Fatal, refusal, required } from "../shared/errors.js";
import { curly, quoted } from "../shared/quote.js";
import { stat } from "./common/fs.js";
import { BLOCK_BYTES, parseSize } from "./common/sizes.js";
import { Output } from "./common/streams.js";

const parse = optionParser({
  size: "-s --size=",
  reference: "-r --reference=",
  noCreate: "-c --no-create",
  blocks: "-o --io-blocks",
});

const ADJUST: Record<string, (present: number, amount: number) => number> = {
  "+": (present, amount) => present + amount,
  "-": (present, amount) => Math.max(0, present - amount),
  "<": Math.min,
  ">": Math.max,
  "/": (present, amount) => Math.floor(present / amount) * amount,
  "%": (present, amount) => Math.ceil(present / amount) * amount,
};

export const truncate = command((io) => {
  const options = parse(io.args);
  const reference = options.get("reference");
  const text = options.get("size")?.trim() ?? (reference === undefined ? undefined : "+0");
  if (text === undefined) throw new UsageError("you must specify either ‘--size’ or ‘--reference’");
  const adjust = ADJUST[text.charAt(0)];
  const count = parseSize(adjust ? text.slice(1) : text);
  if (count === undefined) throw new Fatal(`Invalid number: ${curly(text)}`);
  if (count === 0 && /^[/%]/.test(text)) throw new Fatal("division by zero");
  if (reference !== undefined && !adjust)
    throw new UsageError("you must specify a relative ‘--size’ with ‘--reference’");
  if (options.operands.length === 0) throw new UsageError("missing file operand");
  const amount = count * (options.has("blocks") ? BLOCK_BYTES : 1);
  const model =
    reference === undefined ? undefined : required(`cannot stat ${quoted(reference)}`, () => stat(io, reference));

  function resize(path: string): void {
    let size: number | undefined;
    try {
      using file = new Output(io, path, options.has("noCreate") ? 0 : O_CREAT);
      size = Math.min(adjust ? adjust((model ?? stat(io, path)).size, amount) : amount, Number.MAX_SAFE_INTEGER);
      file.truncate(size);
      file.close();
    } catch (error) {
      if (refusal(error).code === "ENOENT" && options.has("noCreate")) return;
      io.failOn(
        size === undefined
          ? `cannot open ${quoted(path)} for writing`
          : `failed to truncate ${quoted(path)} at ${size} bytes`,
        error,
      );
    }
  }

  for (const path of options.operands) resize(path);
});
