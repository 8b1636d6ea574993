// Where fmt breaks a paragraph: the choice that costs least over all its lines, by GNU's weights.

export interface Word {
  text: string;
  /** The columns after it. */
  space: number;
  endsSentence: boolean;
}

export interface Measure {
  width: number;
  goal: number;
  firstIndent: number;
  otherIndent: number;
}

export const endsWithPeriod = (text: string): boolean => /[.?!][)\]'"]*$/.test(text);

/** The cost of starting a line with a word, whatever the line's length. */
function startCost(words: Word[], index: number): number {
  const word = words[index] as Word;
  const previous = words[index - 1];
  const earlier = words[index - 2];
  let cost = 70 ** 2;
  if (previous && endsWithPeriod(previous.text)) cost += previous.endsSentence ? -(50 ** 2) : 600 ** 2;
  else if (previous && /[!-/:-@[-`{-~]$/.test(previous.text)) cost -= 40 ** 2;
  else if (previous && earlier?.endsSentence) cost += Math.trunc(200 ** 2 / (previous.text.length + 2));
  if (/^[(['`"]/.test(word.text)) cost -= 40 ** 2;
  else if (word.endsSentence) cost += Math.trunc(150 ** 2 / (word.text.length + 2));
  return cost;
}

export function breakLines(words: Word[], { width, goal, firstIndent, otherIndent }: Measure): Word[][] {
  /** The best way to set the words from each one on. */
  const best = Array.from({ length: words.length + 1 }, () => ({ cost: 0, next: words.length, length: 0 }));
  type Choice = (typeof best)[number];
  for (let start = words.length - 1; start >= 0; start--) {
    const choice = { cost: Infinity, next: 0, length: 0 };
    let length = (start === 0 ? firstIndent : otherIndent) + (words[start] as Word).text.length;
    for (let next = start + 1; ; next++) {
      const [rest, word] = [best[next] as Choice, words[next]];
      let { cost } = rest;
      if (word) cost += 100 * (goal - length) ** 2;
      if (word && rest.next < words.length) cost += 50 * (length - rest.length) ** 2;
      if (cost < choice.cost) Object.assign(choice, { cost, next, length });
      if (!word) break;
      length += (words[next - 1] as Word).space + word.text.length;
      if (length >= width) break;
    }
    best[start] = { ...choice, cost: choice.cost + startCost(words, start) };
  }
  const lines: Word[][] = [];
  for (let start = 0; start < words.length; start = (best[start] as Choice).next)
    lines.push(words.slice(start, (best[start] as Choice).next));
  return lines;
}
