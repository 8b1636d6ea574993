// Text counted and ordered by characters, as a UTF-8 locale does, where JavaScript goes by UTF-16 units.

const PAIR = /[\ud800-\udbff]/;

export const lengthOf = (text: string): number => (PAIR.test(text) ? [...text].length : text.length);

export const sliceOf = (text: string, start: number, end?: number): string =>
  PAIR.test(text) ? [...text].slice(start, end).join("") : text.slice(start, end);

export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  let index = 0;
  while (a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6]|\p{EPres}/u;

/** The columns that one character takes on a terminal. */
export const columnsOf = (char: string): number => (/[\p{Mn}\p{Cf}\p{Cc}]/u.test(char) ? 0 : WIDE.test(char) ? 2 : 1);
