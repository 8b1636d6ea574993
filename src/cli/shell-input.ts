// Help with typing in the interactive shell: whether a command goes on, completion of paths, and the history file.

import { appendFileSync, readFileSync } from "node:fs";
import type { CompleterResult } from "node:readline";
import { parse } from "just-bash";
import { absolute } from "../fs/paths.js";
import type { Sandbox } from "../sandbox.js";
import { visible } from "./terminal.js";

export const HISTORY_LINES = 1000;

/** Whether bash would ask for another line. */
export function isUnfinished(script: string): boolean {
  if (/(?<!\\)(\\\\)*\\$/.test(script)) return true;
  try {
    const isOpenHeredoc = JSON.stringify(parse(script)).includes('"terminated":false');
    return isOpenHeredoc || /^[^#]*(?<!\\)(\||&&)\s*$/.test(script.trimEnd().split("\n").at(-1) ?? "");
  } catch (error) {
    const { token, message } = error as { token?: { type?: string }; message: string };
    return token?.type === "EOF" || message.includes("unexpected EOF");
  }
}

export async function complete(sandbox: Sandbox, cwd: string, line: string): Promise<CompleterResult> {
  const word = /(\\.|[^\s;|&<>()='"\\])*$/.exec(line)?.[0] ?? "";
  const isCommand = !word.includes("/") && /(^|[;|&(])\s*$/.test(line.slice(0, line.length - word.length));
  const typed = word.slice(word.lastIndexOf("/") + 1);
  const plain = (text: string): string => text.replace(/\\(.)/g, "$1");
  const folder = isCommand ? "/bin" : absolute(cwd, plain(word.slice(0, word.length - typed.length)) || ".");
  const names = (await sandbox.listFiles(folder).catch(() => [])).filter(
    (name) => name.startsWith(plain(typed)) && (typed !== "" || !name.startsWith(".")) && visible(name) === name,
  );
  const escaped = names.map((name) => name.replace(/[^\p{L}\p{N}_.,+@%-]/gu, "\\$&"));
  if (names.length !== 1) return [escaped, typed];
  const stat = await sandbox.stat(`${folder}/${names[0]}`).catch(() => undefined);
  return [[`${escaped[0]}${stat?.isDirectory ? "/" : " "}`], typed];
}

/** Newest first, as readline takes it. */
export function readHistory(file: string): string[] {
  try {
    return readFileSync(file, "utf8").split("\n").filter(Boolean).slice(-HISTORY_LINES).reverse();
  } catch {
    return [];
  }
}

/** As in bash with `ignorespace`, a line that starts with a space is not kept. */
export function addToHistory(file: string, line: string): void {
  if (/^\S/.test(line)) appendFileSync(file, `${line}\n`, { mode: 0o600 });
}
