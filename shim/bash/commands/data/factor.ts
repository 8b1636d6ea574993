// factor: prints the prime factors of whole numbers.

import { decode } from "../../text.js";
import type { Command } from "../command.js";
import { optionParser } from "../options.js";

const parse = optionParser({});
const SMALL_PRIMES = [2n, 3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n, 29n, 31n, 37n, 41n];

function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  if (exponent === 0n) return 1n;
  return (power((base * base) % modulus, exponent / 2n, modulus) * (exponent % 2n ? base : 1n)) % modulus;
}

/** Miller and Rabin's test, for a number with no small factor. With these bases it is exact below 3e24. */
const isPrime = (n: bigint): boolean =>
  SMALL_PRIMES.every((base) => {
    for (let exponent = n - 1n; ; exponent /= 2n) {
      const value = power(base, exponent, n);
      if (value !== 1n) return value === n - 1n && exponent !== n - 1n;
      if (exponent % 2n) return true;
    }
  });

const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));

/** Pollard's rho. */
function divisorOf(n: bigint, shift = 1n): bigint {
  const next = (x: bigint) => (x * x + shift) % n;
  for (let [slow, fast] = [2n, next(2n)]; slow !== fast; [slow, fast] = [next(slow), next(next(fast))]) {
    const divisor = gcd(n, slow > fast ? slow - fast : fast - slow);
    if (divisor > 1n) return divisor;
  }
  return divisorOf(n, shift + 1n);
}

function factorsOf(n: bigint): bigint[] {
  if (n < 2n) return [];
  const divisor = SMALL_PRIMES.find((prime) => n % prime === 0n) ?? (isPrime(n) ? n : divisorOf(n));
  return divisor === n ? [n] : [...factorsOf(divisor), ...factorsOf(n / divisor)];
}

export const factor: Command = (io) => {
  const { operands } = parse(io.args);
  for (const word of operands.length > 0 ? operands : (decode(io.stdin()).match(/\S+/g) ?? [])) {
    if (!/^\s*\+?\d+$/.test(word)) io.fail(`‘${word}’ is not a valid positive integer`);
    else io.out(`${[`${BigInt(word)}:`, ...factorsOf(BigInt(word)).sort((a, b) => Number(a - b))].join(" ")}\n`);
  }
};
