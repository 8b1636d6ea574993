// sed's `s` command: reading a replacement, and applying it.

import { mapCharacters } from "../../shared/characters.js";
import { readEscape } from "../../shared/escapes.js";
import type { ReplacementPart, Substitution } from "./program.js";

export function parseReplacement(text: string): ReplacementPart[] {
  const parts: ReplacementPart[] = [];
  const addText = (more: string): void => {
    parts.push(typeof parts.at(-1) === "string" ? (parts.pop() as string) + more : more);
  };
  for (let at = 0; at < text.length; ) {
    const char = text.charAt(at++);
    const named = char === "\\" && readEscape(text, at, "sed");
    if (named) {
      addText(named.char);
      at = named.end;
    } else if (char === "&") parts.push(0);
    else if (char !== "\\" || at === text.length) addText(char);
    else {
      const escaped = text.charAt(at++);
      if (/\d/.test(escaped)) parts.push(Number(escaped));
      else if ("LUluE".includes(escaped)) parts.push({ change: escaped });
      else addText(escaped);
    }
  }
  return parts;
}

/** One character for one, as the C library does it: `ß` stays. */
const recase = (text: string, upper: boolean): string =>
  mapCharacters(text, (char) => {
    const changed = upper ? char.toUpperCase() : char.toLowerCase();
    return changed.length === char.length ? changed : char;
  });

function expand(parts: ReplacementPart[], match: RegExpExecArray): string {
  let result = "";
  let lasting = "E";
  let once = "";
  for (const part of parts) {
    if (typeof part === "object") {
      if (part.change === "l" || part.change === "u") once = part.change;
      else lasting = part.change;
      continue;
    }
    let text = typeof part === "string" ? part : (match[part] ?? "");
    if (lasting !== "E") text = recase(text, lasting === "U");
    if (once && text) {
      text = text.replace(/^./su, (first) => recase(first, once === "u"));
      once = "";
    }
    result += text;
  }
  return result;
}

/** Nothing if no replacement was made. `regex` has the `g` flag. */
export function substitute(text: string, regex: RegExp, substitution: Substitution): string | undefined {
  const { replacement, occurrence, global } = substitution;
  let result = "";
  const pieces: string[] = [];
  let copied = 0;
  let count = 0;
  let lastEnd = -1;
  regex.lastIndex = 0;
  for (let match = regex.exec(text); match; match = regex.exec(text)) {
    const end = match.index + match[0].length;
    if (end === match.index) regex.lastIndex = end + ((text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1);
    // An empty match right after another match does not count.
    if (end === lastEnd) continue;
    lastEnd = end;
    if (++count < occurrence) continue;
    // Joined now and then, since each piece costs far more memory than its text.
    if (pieces.push(text.slice(copied, match.index) + expand(replacement, match)) === 4096)
      result += pieces.splice(0).join("");
    copied = end;
    if (!global) break;
  }
  return count < occurrence ? undefined : result + pieces.join("") + text.slice(copied);
}
