/** A seeded source of choices (mulberry32). */
export function seeded(seed) {
  let state = seed;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let t = Math.imul(state ^ (state >>> 15), 1 | state);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  return {
    below,
    chance: (probability) => next() < probability,
    pick: (choices) => choices[below(choices.length)],
    bytes: (length) => Buffer.alloc(length, Buffer.from(Array.from({ length: 61 }, () => below(256)))),
  };
}

export const seeds = (count) => Array.from({ length: Number(process.env.SEEDS ?? count) }, (_, index) => index + 1);
