// How many terminal columns text takes.

import { eastAsianWidth } from "get-east-asian-width";

export function charWidth(char: string): number {
  const code = char.codePointAt(0) as number;
  if (code < 0x7f) return code < 0x20 ? 0 : 1;
  return /[\p{Mn}\p{Me}\p{Cf}\p{Cc}\p{Cs}]/u.test(char) ? 0 : eastAsianWidth(code);
}

export function textWidth(text: string): number {
  let width = 0;
  for (const char of text) width += charWidth(char);
  return width;
}
