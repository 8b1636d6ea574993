// A file's mode: as `ls -l` shows it, and as `chmod` changes it.

import { isDirectory, S_IFCHR, S_IFDIR, S_IFLNK, S_IFMT, S_IFREG } from "../../../../protocol/files.js";

const TYPE_LETTERS: Record<number, string> = { [S_IFREG]: "f", [S_IFDIR]: "d", [S_IFLNK]: "l", [S_IFCHR]: "c" };

/** As `find -type` names it. */
export const typeLetter = (mode: number): string => TYPE_LETTERS[mode & S_IFMT] ?? "U";

/** Such as `rwxr-xr-x`. */
export function permissionText(mode: number): string {
  const triple = (shift: number, special: number, letters: string): string => {
    const bits = mode >> shift;
    return (bits & 4 ? "r" : "-") + (bits & 2 ? "w" : "-") + (mode & special ? letters : "-x").charAt(bits & 1);
  };
  return triple(6, 0o4000, "Ss") + triple(3, 0o2000, "Ss") + triple(0, 0o1000, "Tt");
}

export const modeText = (mode: number): string => typeLetter(mode).replace("f", "-") + permissionText(mode);

export const ownerName = (id: number): string => (id === 0 ? "root" : String(id));

/** From a whole mode, type and all, to the new permission bits. */
export type ModeChange = (mode: number, umask: number) => number;

const WHO: Record<string, number> = { u: 0o4700, g: 0o2070, o: 0o1007, a: 0o7777 };
const BITS: Record<string, number> = { r: 0o444, w: 0o222, x: 0o111, s: 0o6000, t: 0o1000 };
const SHIFTS: Record<string, number> = { u: 6, g: 3, o: 0 };
const CLAUSE = /^([ugoa]*([-+=]([ugo]|[rwxXst]*))+|[-+=]0*[0-7]{1,4})$/;

const union = (letters: string, table: Record<string, number>): number =>
  [...letters].reduce((bits, letter) => bits | (table[letter] ?? 0), 0);

function applyClause(clause: string, mode: number, umask: number): number {
  const who = /\d/.test(clause) ? 0o7777 : union(clause.split(/[-+=]/)[0] as string, WHO);
  let result = mode;
  for (const [, operator, letters = ""] of clause.matchAll(/([-+=])([^-+=]*)/g)) {
    const shift = SHIFTS[letters];
    let bits = shift === undefined ? union(letters, BITS) : ((result >> shift) & 7) * 0o111;
    if (/\d/.test(letters)) bits = Number.parseInt(letters, 8);
    if (letters.includes("X") && (isDirectory(mode) || result & 0o111)) bits |= 0o111;
    bits &= who || ~umask;
    // A folder keeps its set-ID bits unless they are named.
    const cleared = (who || 0o7777) & (isDirectory(mode) && !/\d/.test(letters) ? ~0o6000 : ~0);
    result = operator === "+" ? result | bits : operator === "-" ? result & ~bits : (result & ~cleared) | bits;
  }
  return result;
}

/** Reads an octal or symbolic mode. Nothing if it is neither. */
export function parseMode(text: string): ModeChange | undefined {
  if (/^0*[0-7]{1,4}$/.test(text))
    return (mode) => Number.parseInt(text, 8) | (isDirectory(mode) && text.length < 5 ? mode & 0o6000 : 0);
  const clauses = text.split(",");
  if (!clauses.every((clause) => CLAUSE.test(clause))) return undefined;
  return (mode, umask) => clauses.reduce((result, clause) => applyClause(clause, result, umask), mode) & 0o7777;
}
