// Built-in functions on times. A broken-down time is an array, as in C's `struct tm`.

import { COMPOSITES, strftime } from "../../../shared/time/strftime.js";
import { fromCivil, MONTHS, toCivil, UTC, WEEKDAYS, type Zone, zoneOf } from "../../../shared/time/zone.js";
import { type Env, plain } from "../filter.js";
import { fail, type Json } from "../json.js";
import { asNumber, asText, generator, type Native, type Natives, pure } from "./native.js";

function brokenDown(time: number, zone: Zone): Json[] {
  if (!(Math.abs(time) < 8e12)) fail("error converting number of seconds since epoch to datetime");
  const { year, month, day, hour, minute, second, weekday, yearDay } = toCivil(Math.floor(time), zone);
  return [year, month - 1, day, hour, minute, second + (time - Math.floor(time)), weekday, yearDay];
}

function secondsOf(time: Json, zone: Zone, name: string): number {
  if (!Array.isArray(time) || time.length < 6 || time.some((part) => typeof part !== "number"))
    fail(`${name} requires parsed datetime inputs`);
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = time as number[];
  return fromCivil({ year, month: month + 1, day, hour, minute, second: Math.floor(second) }, zone);
}

const NAME = (names: string[]) => [...names, ...names.map((name) => name.slice(0, 3))].join("|");
const FIELDS: [letters: string, pattern: string][] = [
  ["Y", "\\d{1,4}"],
  ["j", "\\d{1,3}"],
  ["mdeHIklMSy", "\\d{1,2}"],
  ["s", "\\d+"],
  ["bBh", NAME(MONTHS)],
  ["aA", NAME(WEEKDAYS)],
  ["p", "[ap]m"],
  ["z", "Z|[+-]\\d\\d(?::?\\d\\d)?"],
  ["Z", "[a-z]*"],
  ["%", "%"],
];

function strptime(text: string, format: string): Json {
  const letters: string[] = [];
  const source = format
    .replace(/%(.)/g, (written, letter: string) => COMPOSITES[letter] ?? written)
    .replace(/%-?(.)|\s+|[^\w]/g, (written, letter?: string) => {
      if (!letter) return written.trim() === "" ? "\\s*" : `\\${written}`;
      letters.push(letter);
      return ` *(${FIELDS.find(([known]) => known.includes(letter))?.[1] ?? "[]"})`;
    });
  const mismatch = () => fail(`date "${text}" does not match format "${format}"`);
  const match = new RegExp(`^${source}\\s*$`, "i").exec(text) ?? mismatch();
  const read = (any: string) => match[letters.findIndex((letter) => any.includes(letter)) + 1 || -1]?.toLowerCase();
  const number = (any: string, otherwise: number, most = Number.POSITIVE_INFINITY) =>
    Number(read(any) ?? otherwise) > most ? mismatch() : Number(read(any) ?? otherwise);
  if (read("s")) return brokenDown(number("s", 0), UTC);
  const named = MONTHS.findIndex((name) => name.toLowerCase().startsWith(read("bBh") ?? "")) + 1;
  const civil = {
    year: number("Y", read("y") ? number("y", 0) + (number("y", 0) < 69 ? 2000 : 1900) : 1900),
    month: number("m", named, 12),
    day: number("de", number("j", 1, 366), read("j") ? 366 : 31),
    hour: number("Hk", (number("Il", 0, 12) % 12) + (read("p") === "pm" ? 12 : 0), 23),
    minute: number("M", 0, 59),
    second: number("S", 0, 61),
  };
  return brokenDown(fromCivil(civil, UTC), UTC);
}

const localZone = (env: Env): Zone => zoneOf(env.context.io.env.TZ);

const formatting = (name: string, zoneIn: (env: Env) => Zone): Native =>
  generator((input, [format], emit, env) => {
    const [time, zone] = [plain(input), zoneIn(env)];
    const seconds = secondsOf(typeof time === "number" ? brokenDown(time, zone) : time, zone, name);
    emit(strftime(asText(format, `${name} requires a string format`), seconds * 1000, zone));
  });

const NOT_TEXT = "strptime/1 requires string inputs and arguments";

export const dateNatives: Natives = {
  "now/0": () => (_, env, emit) => emit(env.context.io.now() / 1000),
  "gmtime/0": pure((time) => brokenDown(asNumber(time), UTC)),
  "localtime/0": () => (input, env, emit) => emit(brokenDown(asNumber(plain(input)), localZone(env))),
  "mktime/0": pure((time) => secondsOf(time, UTC, "mktime")),
  "strftime/1": formatting("strftime/1", () => UTC),
  "strflocaltime/1": formatting("strflocaltime/1", localZone),
  "strptime/1": pure((text, format) => strptime(asText(text, NOT_TEXT), asText(format, NOT_TEXT))),
};
