// Programs of a few lines, most of them for a terminal that is not there.

import { BrokenPipe } from "../../interpreter/control.js";
import type { ShellCommand } from "../../invocation.js";
import { encode } from "../../text.js";
import type { Command } from "../command.js";
import { optionParser, UsageError } from "../options.js";

const noOptions = optionParser({});

export const yes: ShellCommand = (io) => {
  const { operands } = noOptions(io.args);
  const line = `${operands.length > 0 ? operands.join(" ") : "y"}\n`;
  const sink = io.shell.fds.get(1)?.sink;
  if (sink?.repeat) {
    sink.repeat(encode(line));
    throw new BrokenPipe();
  }
  for (const block = encode(line.repeat(Math.ceil(2 ** 18 / line.length))); ; ) io.out(block);
};

const pagerOptions = optionParser({ display: "-R -r -S -F -X -N -i" });

/** Without a terminal, a pager copies its input. */
export const less: Command = (io) => {
  const { operands } = pagerOptions(io.args);
  for (const name of operands.length > 0 ? operands : ["-"]) {
    try {
      for (const chunk of io.chunks(name)) io.out(chunk);
    } catch (error) {
      io.failOn(name, error);
    }
  }
};
export const more = less;

/** A call's writes become durable together, when it ends. */
export const sync: Command = (io) => void optionParser({ data: "-d --data", all: "-f --file-system" })(io.args);

export const clear: Command = (io) => void noOptions(io.args);

export const tty: Command = (io) => {
  if (!optionParser({ silent: "-s --silent --quiet" })(io.args).has("silent")) io.out("not a tty\n");
  return 1;
};

/** As for a terminal that can do nothing: a size, and no escape sequences. */
export const tput: Command = (io) => {
  const [capability] = optionParser({ type: "-T=" })(io.args).operands;
  if (capability === undefined) throw new UsageError("missing capability");
  const numbers = new Map(Object.entries({ cols: io.env.COLUMNS ?? "80", lines: io.env.LINES ?? "24", colors: "-1" }));
  if (numbers.has(capability)) io.out(`${numbers.get(capability)}\n`);
};

export const uuidgen: Command = (io) => {
  optionParser({ random: "-r --random" })(io.args);
  const digit = (kind: string): number =>
    kind === "x" ? Math.floor(io.random() * 16) : 8 + Math.floor(io.random() * 4);
  io.out(`${"xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, (kind) => digit(kind).toString(16))}\n`);
};
