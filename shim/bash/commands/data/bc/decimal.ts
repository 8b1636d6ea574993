// bc's numbers: decimals of any length, which each operation cuts off at its own scale.

/** Ends the line being run. */
export class RuntimeFault extends Error {}

export const ten = (power: number): bigint => 10n ** BigInt(power);
const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

export function squareRoot(n: bigint): bigint {
  if (n < 2n) return n;
  for (let root = 1n << BigInt(n.toString(16).length * 2); ; ) {
    const next = (root + n / root) / 2n;
    if (next >= root) return root;
    root = next;
  }
}

export class Decimal {
  /** The value is `units / 10 ** scale`. */
  constructor(
    readonly units: bigint,
    readonly scale = 0,
  ) {}

  static of(value: number | boolean): Decimal {
    return new Decimal(BigInt(value));
  }

  /** A digit too large for the base counts as its largest, unless it stands alone. */
  static parse(text: string, base: number): Decimal {
    const [whole = "", fraction = ""] = text.split(".");
    if (base === 10 && !/[A-Z]/.test(text)) return new Decimal(BigInt(whole + fraction), fraction.length);
    const largest = text.length === 1 ? DIGITS.length : base - 1;
    const units = [...(whole + fraction)].reduce(
      (sum, digit) => sum * BigInt(base) + BigInt(Math.min(DIGITS.indexOf(digit), largest)),
      0n,
    );
    return new Decimal(units).divide(new Decimal(BigInt(base) ** BigInt(fraction.length)), fraction.length);
  }

  at(scale: number): Decimal {
    if (scale === this.scale) return this;
    return new Decimal(
      scale > this.scale ? this.units * ten(scale - this.scale) : this.units / ten(this.scale - scale),
      scale,
    );
  }

  get integer(): number {
    return Number(this.at(0).units);
  }

  get size(): bigint {
    return this.units < 0n ? -this.units : this.units;
  }

  negate(): Decimal {
    return new Decimal(-this.units, this.scale);
  }

  add(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(this.at(scale).units + other.at(scale).units, scale);
  }

  subtract(other: Decimal): Decimal {
    return this.add(other.negate());
  }

  multiply(other: Decimal, scale: number): Decimal {
    const exact = new Decimal(this.units * other.units, this.scale + other.scale);
    return exact.at(Math.min(exact.scale, Math.max(scale, this.scale, other.scale)));
  }

  divide(other: Decimal, scale: number): Decimal {
    if (other.units === 0n) throw new RuntimeFault("Divide by zero");
    return new Decimal((this.units * ten(scale + other.scale)) / (other.units * ten(this.scale)), scale);
  }

  remainder(other: Decimal, scale: number): Decimal {
    if (other.units === 0n) throw new RuntimeFault("Modulo by zero");
    return this.subtract(this.divide(other, scale).multiply(other, scale + other.scale));
  }

  raise(other: Decimal, scale: number): Decimal {
    const count = Math.abs(other.integer);
    if (count >= 2 ** 31) throw new RuntimeFault("exponent too large in raise");
    const exact = new Decimal(this.units ** BigInt(count), this.scale * count);
    return other.integer < 0 ? ONE.divide(exact, scale) : exact.at(Math.min(exact.scale, Math.max(scale, this.scale)));
  }

  sqrt(scale: number): Decimal {
    if (this.units < 0n) throw new RuntimeFault("Square root of a negative number");
    if (this.units === 0n || this.units === ten(this.scale)) return this.at(0);
    const places = Math.max(scale, this.scale);
    return new Decimal(squareRoot(this.at(places * 2).units), places);
  }

  text(base: number): string {
    if (this.units === 0n) return "0";
    const [radix, unit] = [BigInt(base), ten(this.scale)];
    const [whole, sign] = [this.size / unit, this.units < 0n ? "-" : ""];
    // Past base 16, each digit is written in decimal, after a space.
    const digit = (value: bigint) =>
      base > 16 ? ` ${String(value).padStart(String(base - 1).length, "0")}` : DIGITS[Number(value)];
    let [before, after] = [whole > 0n && base <= 16 ? whole.toString(base).toUpperCase() : "", ""];
    if (base > 16) for (let rest = whole; rest > 0n; rest /= radix) before = digit(rest % radix) + before;
    if (this.scale === 0) return sign + before;
    if (base === 10) return `${sign}${before}.${String(this.size % unit).padStart(this.scale, "0")}`;
    for (
      let [rest, reach] = [this.size % unit, 1n];
      reach < unit;
      [rest, reach] = [(rest * radix) % unit, reach * radix]
    )
      after += digit((rest * radix) / unit);
    return `${sign}${before}.${after.trimStart()}`;
  }
}

export const ZERO = new Decimal(0n);
export const ONE = new Decimal(1n);
