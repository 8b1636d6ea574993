// GNU's date strings, as `date -d` and `touch -d` read them: dates, times, zones, weekdays and relative items, in any order.

import type { Instant } from "./strftime.js";
import { instantOf } from "./strftime.js";
import { type Civil, fixedZone, fromCivil, MONTHS, toCivil, WEEKDAYS, type Zone, zoneOf } from "./zone.js";

const table = (text: string): Map<string, number> =>
  new Map(text.split(" ").map((entry) => [entry.split("=")[0] as string, Number(entry.split("=")[1])]));

const ZONE_HOURS = table(
  "z=0 ut=0 utc=0 gmt=0 wet=0 west=1 bst=1 art=-3 brt=-3 nst=-3.5 ndt=-2.5 ast=-4 adt=-3 est=-5 edt=-4 cst=-6 cdt=-5 " +
    "mst=-7 mdt=-6 pst=-8 pdt=-7 akst=-9 akdt=-8 hst=-10 wat=1 cet=1 cest=2 met=1 mest=2 eet=2 eest=3 cat=2 sast=2 " +
    "eat=3 msk=3 ist=5.5 sgt=8 kst=9 jst=9 nzst=12 nzdt=13",
);
const ORDINALS = table(
  "last=-1 this=0 next=1 first=1 third=3 fourth=4 fifth=5 sixth=6 seventh=7 eighth=8 ninth=9 tenth=10 eleventh=11 twelfth=12",
);
const DAY_SHIFTS = table("yesterday=-1 today=0 now=0 tomorrow=1");
const UNITS: Record<string, [field: "month" | "day" | "second", size: number]> = {
  year: ["month", 12],
  month: ["month", 1],
  fortnight: ["day", 14],
  week: ["day", 7],
  day: ["day", 1],
  hour: ["second", 3600],
  minute: ["second", 60],
  min: ["second", 60],
  second: ["second", 1],
  sec: ["second", 1],
};

const anyOf = (words: Iterable<string>): string => `(${[...words].join("|")})(?![a-z])`;
const spellings = (names: string[]): string[] => names.flatMap((name) => [name, `${name.slice(0, 3)}\\.?`]);
const indexIn = (names: string[], word = ""): number =>
  names.findIndex((name) => name.toLowerCase().startsWith(word.slice(0, 3)));

const MONTH = anyOf([...spellings(MONTHS), "sept"]);
const WEEKDAY = anyOf([...spellings(WEEKDAYS), "tues", "wednes", "thurs?"]);
const UNIT = `(${Object.keys(UNITS).join("|")})s?(?![a-z])`;
const ORDINAL = anyOf(ORDINALS.keys());
const NOT_RELATIVE = `(?![\\d:.]|\\s*${UNIT.replace("(", "(?:")})`;
const OFFSET = "\\s*([+-])\\s*(\\d{1,4})(?::(\\d\\d))?(?!\\d)";

class InvalidDate extends Error {}

class Reading {
  date?: { year?: number | undefined; month: number; day: number };
  time?: { hour: number; minute: number; second: number; nanoseconds: number };
  offset?: number;
  weekday?: { day: number; ordinal: number };
  relative?: { month: number; day: number; second: number };

  once<K extends "date" | "time" | "offset" | "weekday">(key: K, value: this[K]): void {
    if (this[key] !== undefined) throw new InvalidDate();
    this[key] = value;
  }

  setDate(year: string | undefined, month: number, day: string | undefined): void {
    this.once("date", { year: year === undefined ? undefined : fullYear(year), month, day: Number(day) });
  }

  setTime(hours = "", minute = "0", second = "0", fraction = "", meridian = ""): void {
    let hour = Number(hours);
    if (meridian && (hour < 1 || hour > 12)) throw new InvalidDate();
    if (meridian) hour = (hour % 12) + (meridian === "p" ? 12 : 0);
    this.once("time", { hour, minute: Number(minute), second: Number(second), nanoseconds: nanosecondsOf(fraction) });
  }

  shift(unit: string, count: number): void {
    const [field, size] = UNITS[unit] as (typeof UNITS)[string];
    if (!Number.isInteger(count) && !unit.startsWith("sec")) throw new InvalidDate();
    this.relative ??= { month: 0, day: 0, second: 0 };
    this.relative[field] += count * size;
  }

  /** A number on its own is a year, a date or a time, by what came before it and by its length. */
  bareNumber(digits: string): void {
    if (this.date && this.date.year === undefined && !this.relative && (this.time || digits.length > 2))
      this.date.year = fullYear(digits);
    else if (digits.length > 4) this.setDate(digits.slice(0, -4), Number(digits.slice(-4, -2)), digits.slice(-2));
    else if (digits.length > 2) this.setTime(digits.slice(0, -2), digits.slice(-2));
    else this.setTime(digits);
  }
}

const nanosecondsOf = (fraction: string): number => Number(fraction.padEnd(9, "0").slice(0, 9));
const fullYear = (digits: string): number =>
  Number(digits) + (digits.length !== 2 ? 0 : Number(digits) < 69 ? 2000 : 1900);

function offsetOf(sign = "+", digits = "0", minutes?: string): number {
  const packed = minutes === undefined && digits.length > 2;
  const total = packed ? Number(digits.slice(0, -2)) * 60 + Number(digits.slice(-2)) : +digits * 60 + +(minutes ?? 0);
  if (total > 24 * 60) throw new InvalidDate();
  return total * (sign === "-" ? -60 : 60);
}

type Groups = (string | undefined)[];
const item = (source: string, read: (reading: Reading, groups: Groups) => void) =>
  [new RegExp(source, "iy"), read] as const;
const monthOf = (word: string | undefined): number => indexIn(MONTHS, word) + 1;

/** The first that matches wins. As under GNU, a signed number straight after a time is its zone. */
const ITEMS = [
  item("[\\s,]+|\\([^()]*\\)", () => {}),
  item("(\\d+)-(\\d+)-(\\d+)(?:t(?=\\d))?", (r, [year, month, day]) => r.setDate(year, Number(month), day)),
  item("(\\d{4,})/(\\d+)/(\\d+)", (r, [year, month, day]) => r.setDate(year, Number(month), day)),
  item("(\\d+)/(\\d+)(?:/(\\d+))?", (r, [month, day, year]) => r.setDate(year, Number(month), day)),
  item("(\\d+)(?::(\\d+)(?::(\\d+)(?:[.,](\\d+))?)?)?\\s*([ap])\\.?m\\b\\.?", (r, groups) => r.setTime(...groups)),
  item(`(\\d+):(\\d+)(?::(\\d+)(?:[.,](\\d+))?)?(?:${OFFSET})?`, (r, groups) => {
    r.setTime(...groups.slice(0, 4));
    if (groups[4]) r.once("offset", offsetOf(...groups.slice(4)));
  }),
  item(`(\\d+)[\\s-]*${MONTH}(?:[\\s-]*(\\d+)${NOT_RELATIVE})?`, (r, [day, month, year]) =>
    r.setDate(year, monthOf(month), day),
  ),
  item(`${MONTH}[\\s-]*(\\d+)(?:(?:\\s*,\\s*|-)(\\d+)${NOT_RELATIVE})?`, (r, [month, day, year]) =>
    r.setDate(year, monthOf(month), day),
  ),
  item(`(?:([+-]?)\\s*(\\d+(?:\\.\\d+)?)|${ORDINAL})?\\s*${UNIT}(\\s+ago\\b)?`, (r, [sign, count, word, unit, ago]) =>
    r.shift(unit as string, (ORDINALS.get(word ?? "") ?? Number(`${sign ?? ""}${count ?? 1}`)) * (ago ? -1 : 1)),
  ),
  item(`(?:${ORDINAL}|(\\d+))?\\s*${WEEKDAY}`, (r, [word, count, day]) =>
    r.once("weekday", { day: indexIn(WEEKDAYS, day), ordinal: ORDINALS.get(word ?? "") ?? Number(count ?? 0) }),
  ),
  item(anyOf(DAY_SHIFTS.keys()), (r, [word = ""]) => r.shift("day", DAY_SHIFTS.get(word) as number)),
  item(`${anyOf(ZONE_HOURS.keys())}(?:${OFFSET}${NOT_RELATIVE})?`, (r, [word = "", ...rest]) =>
    r.once("offset", (ZONE_HOURS.get(word) as number) * 3600 + offsetOf(...rest)),
  ),
  item("(\\d{8})t(?=\\d)|(\\d+)", (r, [date, digits]) => r.bareNumber((date ?? digits) as string)),
];

function read(text: string): Reading {
  const reading = new Reading();
  next: for (let at = 0; at < text.length; ) {
    for (const [pattern, apply] of ITEMS) {
      pattern.lastIndex = at;
      const match = pattern.exec(text);
      if (!match) continue;
      apply(reading, match.slice(1));
      at = pattern.lastIndex;
      continue next;
    }
    throw new InvalidDate();
  }
  return reading;
}

function resolve({ date, time, offset, weekday, relative }: Reading, now: Instant, local: Zone): Instant {
  const zone = offset === undefined ? local : fixedZone(offset, "");
  const today = toCivil(now.seconds, local);
  const clock = time ?? (relative && !date && !weekday ? { ...today, nanoseconds: now.nanoseconds } : undefined);
  const civil: Civil = {
    year: date?.year ?? today.year,
    month: date?.month ?? today.month,
    day: date?.day ?? today.day,
    hour: clock?.hour ?? 0,
    minute: clock?.minute ?? 0,
    second: clock?.second ?? 0,
  };
  const start = fromCivil(civil, zone);
  if (Number.isNaN(start)) throw new InvalidDate();
  const actual = toCivil(start, zone);
  if ((Object.keys(civil) as (keyof Civil)[]).some((key) => civil[key] !== actual[key])) throw new InvalidDate();
  if (weekday && !date) {
    const { day, ordinal } = weekday;
    civil.day += ((day - actual.weekday + 7) % 7) + 7 * (ordinal - (ordinal > 0 && day !== actual.weekday ? 1 : 0));
  }
  civil.month += relative?.month ?? 0;
  civil.day += relative?.day ?? 0;
  const whole = Math.floor(relative?.second ?? 0);
  const nanoseconds = (clock?.nanoseconds ?? 0) + Math.round(((relative?.second ?? 0) - whole) * 1e9);
  return { seconds: fromCivil(civil, zone) + whole + Math.floor(nanoseconds / 1e9), nanoseconds: nanoseconds % 1e9 };
}

function readStamp([, sign, whole, fraction = ""]: string[]): Instant {
  const [seconds, nanoseconds] = [Number(`${sign}${whole}`) + 0, nanosecondsOf(fraction)];
  return sign === "-" && nanoseconds
    ? { seconds: seconds - 1, nanoseconds: 1e9 - nanoseconds }
    : { seconds, nanoseconds };
}

/** Undefined for an invalid date. */
export function parseDate(text: string, nowMs: number, zone: Zone): Instant | undefined {
  const [, tz, rest = ""] = /^\s*(?:TZ="([^"]*)")?(.*)$/s.exec(text) as RegExpExecArray;
  const stamp = /^\s*@\s*([+-]?)(\d+)(?:[.,](\d+))?\s*$/.exec(rest);
  try {
    const instant = stamp
      ? readStamp(stamp)
      : resolve(read(rest.toLowerCase()), instantOf(nowMs), tz === undefined ? zone : zoneOf(tz));
    return Math.abs(instant.seconds) < 8e12 ? instant : undefined;
  } catch (error) {
    if (error instanceof InvalidDate) return undefined;
    throw error;
  }
}
