// The options of builtins, which are single letters and come first.

import { UsageError } from "../commands/options.js";

/** `letters` is as for `getopts`. A flag's value is "". */
export function parseFlags(args: string[], letters: string): { flags: Map<string, string>; operands: string[] } {
  const flags = new Map<string, string>();
  let index = 0;
  while (/^-./s.test(args[index] ?? "")) {
    const word = args[index++] as string;
    if (word === "--") break;
    for (let at = 1; at < word.length; at++) {
      const letter = word.charAt(at);
      if (letter === ":" || !letters.includes(letter)) throw new UsageError(`-${letter}: invalid option`);
      const takesValue = letters.includes(`${letter}:`);
      const value = takesValue ? word.slice(at + 1) || args[index++] : "";
      if (value === undefined) throw new UsageError(`-${letter}: option requires an argument`);
      flags.set(letter, value);
      if (takesValue) break;
    }
  }
  return { flags, operands: args.slice(index) };
}
