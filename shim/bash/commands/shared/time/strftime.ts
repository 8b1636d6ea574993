// GNU's strftime in the C locale, with its flags (`-_0^#`), widths, `%N` and `%:z`.

import { DAY, MONTHS, toCivil, UTC, WEEKDAYS, type Zone } from "./zone.js";

export interface Instant {
  /** Unix time, whole. */
  seconds: number;
  nanoseconds: number;
}

export function instantOf(ms: number): Instant {
  const seconds = Math.floor(ms / 1000);
  return { seconds, nanoseconds: Math.min(Math.round((ms - seconds * 1000) * 1000), 999_999) * 1000 };
}

export const millisecondsOf = ({ seconds, nanoseconds }: Instant): number => seconds * 1000 + nanoseconds / 1e6;

export const COMPOSITES: Record<string, string> = {
  c: "%a %b %e %H:%M:%S %Y",
  D: "%m/%d/%y",
  F: "%Y-%m-%d",
  r: "%I:%M:%S %p",
  R: "%H:%M",
  T: "%H:%M:%S",
  x: "%m/%d/%y",
  X: "%H:%M:%S",
};

type Field = string | [value: number, width: number, pad?: string] | undefined;

function field(letter: string, time: ReturnType<typeof toCivil>, seconds: number, zone: Zone): Field {
  const { year, month, day, hour, weekday, yearDay } = time;
  const sinceMonday = (weekday + 6) % 7;
  if ("GgV".includes(letter)) {
    // An ISO week belongs to the year of its Thursday.
    const thursday = toCivil(seconds + zone.offsetAt(seconds) + (3 - sinceMonday) * DAY, UTC);
    if (letter === "V") return [Math.floor(thursday.yearDay / 7) + 1, 2];
    return letter === "G" ? [thursday.year, 4] : [thursday.year % 100, 2];
  }
  if (letter === "Z") return zone.nameAt(seconds);
  const [dayName, monthName] = [WEEKDAYS[weekday] as string, MONTHS[month - 1] as string];
  const fields: Record<string, Field> = {
    a: dayName.slice(0, 3),
    A: dayName,
    b: monthName.slice(0, 3),
    h: monthName.slice(0, 3),
    B: monthName,
    C: [Math.floor(year / 100), 2],
    d: [day, 2],
    e: [day, 2, " "],
    H: [hour, 2],
    I: [hour % 12 || 12, 2],
    j: [yearDay + 1, 3],
    k: [hour, 2, " "],
    l: [hour % 12 || 12, 2, " "],
    m: [month, 2],
    M: [time.minute, 2],
    n: "\n",
    p: hour < 12 ? "AM" : "PM",
    P: hour < 12 ? "am" : "pm",
    q: [Math.ceil(month / 3), 1],
    s: [seconds, 1],
    S: [time.second, 2],
    t: "\t",
    u: [weekday || 7, 1],
    U: [Math.floor((yearDay + 7 - weekday) / 7), 2],
    w: [weekday, 1],
    W: [Math.floor((yearDay + 7 - sinceMonday) / 7), 2],
    y: [year % 100, 2],
    Y: [year, 4],
    "%": "%",
  };
  return fields[letter];
}

function offsetText(offset: number, colons: number, unpadded: boolean): string {
  const size = Math.abs(offset);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60].map((n) => String(n).padStart(2, "0"));
  const count = colons === 2 ? 3 : colons < 3 ? 2 : size % 60 ? 3 : size % 3600 ? 2 : 1;
  const digits = parts.slice(0, count).join(colons ? ":" : "");
  return (offset < 0 ? "-" : "+") + (unpadded ? digits.replace(/^0+(?=\d)/, "") : digits);
}

/** `time` may be Unix milliseconds. */
export function strftime(format: string, time: Instant | number, zone: Zone): string {
  const instant = typeof time === "number" ? instantOf(time) : time;
  const civil = toCivil(instant.seconds, zone);
  const convert = (written: string, flags: string, width: string, colons: string, letter: string): string => {
    const style = flags.replace(/[\^#]/g, "").at(-1);
    if (letter === "z") return offsetText(zone.offsetAt(instant.seconds), colons.length, style === "-");
    if (colons) return written;
    const places = Number(width || 9);
    if (letter === "N") return String(instant.nanoseconds).padStart(9, "0").slice(0, places).padEnd(places, "0");
    const composite = COMPOSITES[letter];
    const value = composite ? strftime(composite, instant, zone) : field(letter, civil, instant.seconds, zone);
    if (value === undefined) return written;
    const [plain, usualWidth, usualPad = "0"] = typeof value === "string" ? [value, 0, " "] : value;
    let text = String(plain);
    if (flags.includes("#") && "pZ".includes(letter)) text = text.toLowerCase();
    else if (/[\^#]/.test(flags) && letter !== "P") text = text.toUpperCase();
    if (style === "-") return text;
    return text.padStart(Number(width || usualWidth), style === "_" ? " " : style ? "0" : usualPad);
  };
  return format.replace(/%([-_0^#+]*)(\d{0,4})[EO]?(:{0,3})([A-Za-z%])/g, convert);
}
