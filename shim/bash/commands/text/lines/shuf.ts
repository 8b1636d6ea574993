// shuf.

import { createHash } from "node:crypto";
import type { Invocation } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import { atMost, integer, terminator } from "../../shared/arguments.js";
import { toRaw } from "../../shared/byte-text.js";
import { command, Fatal, required } from "../../shared/errors.js";
import { curly, quotedIfNeeded } from "../../shared/quote.js";
import { slice, splitLines } from "../input.js";
import { withRawOutputTo } from "../output.js";

const parse = optionParser({
  echo: "-e --echo",
  range: "-i --input-range=",
  count: "-n --head-count=",
  output: "-o --output=",
  source: "--random-source=",
  repeat: "-r --repeat",
  zero: "-z --zero-terminated",
});

/** The same numbers whenever the file starts with the same bytes. */
function seededBy(io: Invocation, file: string): () => number {
  const hash = createHash("sha256");
  for (const chunk of slice(io.chunks(file), 0, 4096)) hash.update(chunk);
  let state = hash.digest();
  return () => {
    state = createHash("sha256").update(state).digest();
    return state.readUIntBE(0, 6) / 2 ** 48;
  };
}

function itemsOf(io: Invocation, options: ReturnType<typeof parse>): { length: number; at(index: number): unknown } {
  const range = options.get("range");
  if (range !== undefined && options.has("echo")) throw new UsageError("cannot combine -e and -i options");
  if (options.has("echo")) return options.operands.map(toRaw);
  const [file = "-"] = atMost(range === undefined ? 1 : 0, options.operands);
  if (range === undefined)
    return splitLines(required(quotedIfNeeded(file), () => io.read(file)).toString("latin1"), terminator(options));
  const [, low, high] = /^(\d+)-(\d+)$/.exec(range) ?? [];
  const length = Number(high) - Number(low) + 1;
  if (!(length >= 0)) throw new Fatal(`invalid input range: ${curly(range)}`);
  return { length, at: (index) => BigInt(low as string) + BigInt(index) };
}

export const shuf = command((io) => {
  const options = parse(io.args);
  const eol = terminator(options);
  const items = itemsOf(io, options);
  const source = options.get("source");
  const repeats = options.has("repeat");
  const random = source === undefined ? () => io.random() : required(source, () => seededBy(io, source));
  const count = Math.min(
    repeats ? Infinity : items.length,
    ...options.all("count").map((text) => integer(text, "invalid line count")),
  );
  if (count > 0 && items.length === 0) throw new Fatal("no lines to repeat");
  // A Fisher-Yates shuffle that holds only the places it has changed, since a range may be vast.
  const moved = new Map<number, number>();
  withRawOutputTo(io, options.get("output"), (output) => {
    for (let done = 0; done < count; done++) {
      const first = repeats ? 0 : done;
      const place = first + Math.floor(random() * (items.length - first));
      output.write(`${items.at(moved.get(place) ?? place)}${eol}`);
      if (!repeats) moved.set(place, moved.get(done) ?? done).delete(done);
    }
  });
});
