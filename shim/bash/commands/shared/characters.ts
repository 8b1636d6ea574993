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

/** An array of a huge text's characters would take many times its size, so this goes a piece at a time. */
export const mapCharacters = (text: string, change: (char: string) => string): string =>
  text.length <= 4096
    ? Array.from(text, change).join("")
    : text.replace(/.{1,2048}/gsu, (piece) => mapCharacters(piece, change));
