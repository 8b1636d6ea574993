// `getopts`.

import { UsageError } from "../commands/options.js";
import type { ShellCommand } from "../invocation.js";

export const getopts: ShellCommand = (io) => {
  const { shell } = io;
  const { variables } = shell;
  const [letters, name, ...given] = io.args;
  if (letters === undefined || name === undefined) throw new UsageError("usage: getopts optstring name [arg ...]");
  const args = given.length > 0 ? given : shell.args;
  const isSilent = letters.startsWith(":");
  let index = Math.max(1, Number(variables.get("OPTIND")) || 1);
  let offset = shell.optionOffset;

  const answer = (option: string, argument: string | undefined, status = 0): number => {
    variables.set(name, option);
    if (argument === undefined) variables.unset("OPTARG");
    else variables.set("OPTARG", argument);
    variables.set("OPTIND", String(index));
    shell.optionOffset = offset;
    return status;
  };
  const refuse = (letter: string, reason: string, silentOption: string): number => {
    if (isSilent) return answer(silentOption, letter);
    if (variables.get("OPTERR") !== "0") io.err(`${shell.name}: ${reason} -- ${letter}\n`);
    return answer("?", undefined);
  };

  const word = args[index - 1] ?? "";
  if (word === "--") index++;
  if (word === "--" || !/^-./s.test(word) || offset >= word.length) {
    offset = 1;
    return answer("?", undefined, 1);
  }
  const letter = word.charAt(offset++);
  const rest = word.slice(offset);
  const takesValue = letter !== ":" && letters.includes(`${letter}:`);
  if (rest === "" || takesValue) [index, offset] = [index + 1, 1];
  if (letter === ":" || !letters.includes(letter)) return refuse(letter, "illegal option", "?");
  if (!takesValue || rest !== "") return answer(letter, takesValue ? rest : undefined);
  if (index > args.length) return refuse(letter, "option requires an argument", ":");
  return answer(letter, args[index++ - 1]);
};
