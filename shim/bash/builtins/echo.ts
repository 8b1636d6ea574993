// `echo`.

import type { ShellCommand } from "../invocation.js";
import { unescapeText } from "../syntax/escapes.js";

export const echo: ShellCommand = (io) => {
  let escapes = io.shell.options.has("xpg_echo");
  let ending = "\n";
  let index = 0;
  for (; /^-[neE]+$/.test(io.args[index] ?? ""); index++) {
    for (const letter of io.args[index] as string) {
      if (letter === "n") ending = "";
      else if (letter !== "-") escapes = letter === "e";
    }
  }
  const joined = io.args.slice(index).join(" ");
  const { text, cut } = escapes ? unescapeText(joined, "echo") : { text: joined, cut: false };
  io.out(cut ? text : text + ending);
};
