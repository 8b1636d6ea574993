// Time zones as TZ names them, and calendar time in them.

export interface Zone {
  /** Seconds east of UTC at a Unix time in seconds. */
  offsetAt(seconds: number): number;
  /** As `%Z` shows it. */
  nameAt(seconds: number): string;
}

/** Months count from 1. A field may be out of its range, and then carries into the next. */
export interface Civil {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
}

export const MONTHS = "January February March April May June July August September October November December".split(
  " ",
);
export const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
export const DAY = 86400;

export const fixedZone = (offset: number, name: string): Zone => ({ offsetAt: () => offset, nameAt: () => name });
export const UTC = fixedZone(0, "UTC");

/** The Unix time of this calendar time in UTC. */
function utcSeconds({ year, month, day, hour, minute, second }: Civil): number {
  return new Date(0).setUTCFullYear(year, month - 1, day) / 1000 + hour * 3600 + minute * 60 + second;
}

/** `weekday` counts from Sunday and `yearDay` from 1 January, both from 0. */
export function toCivil(seconds: number, zone: Zone): Civil & { weekday: number; yearDay: number } {
  const date = new Date((seconds + zone.offsetAt(seconds)) * 1000);
  const year = date.getUTCFullYear();
  return {
    year,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    weekday: date.getUTCDay(),
    yearDay: Math.floor((date.getTime() - new Date(0).setUTCFullYear(year)) / (DAY * 1000)),
  };
}

/** A time that happens twice is the earlier; one that the clocks skip is read by the offset before the change. */
export function fromCivil(civil: Civil, zone: Zone): number {
  const local = utcSeconds(civil);
  if (!(Math.abs(local) < 8e12)) return Number.NaN;
  const offsets = [zone.offsetAt(local - DAY), zone.offsetAt(local + DAY)];
  return local - (offsets.find((offset) => zone.offsetAt(local - offset) === offset) ?? (offsets[0] as number));
}

/** Each of these knows the abbreviations of its own part of the world. */
const NAMING_LOCALES = ["en-US", "en-GB", "en-AU", "en-IN", "en-ZA", "en-CA", "en-NZ", "en-HK"];
/** What the tz database calls zones that no English locale abbreviates. */
const ABBREVIATIONS: [RegExp, string][] = [
  [/Tokyo|Japan/, "JST"],
  [/Seoul|Pyongyang/, "KST"],
  [/Shanghai|Taipei|Macau|PRC/, "CST"],
  [/Moscow/, "MSK"],
  [/Jakarta/, "WIB"],
  [/Karachi/, "PKT"],
  [/Manila/, "PST"],
];

function namedZone(timeZone: string): Zone {
  const namer = (locale: string, timeZoneName: "short" | "longOffset") => {
    const format = new Intl.DateTimeFormat(locale, { timeZone, timeZoneName });
    return (seconds: number) =>
      format.formatToParts(seconds * 1000).find(({ type }) => type === "timeZoneName")?.value ?? "";
  };
  const offsetName = namer("en-US", "longOffset");
  const namers: ((seconds: number) => string)[] = [];
  return {
    offsetAt: (seconds) => clockSeconds(offsetName(seconds).slice(3).replace("\u2212", "-")),
    nameAt(seconds) {
      const known = ABBREVIATIONS.find(([pattern]) => pattern.test(timeZone));
      if (known) return known[1];
      for (const [index, locale] of NAMING_LOCALES.entries()) {
        namers[index] ??= namer(locale, "short");
        const name = namers[index](seconds);
        if (/^[A-Z]+$/.test(name) && name !== "GST") return name;
      }
      return offsetName(seconds)
        .slice(3)
        .replace(/:00$|:/, "");
    },
  };
}

/** `[+-]h[:mm[:ss]]` */
function clockSeconds(text: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = text.replace(/^[+-]/, "").split(":").map(Number);
  const size = hours * 3600 + minutes * 60 + seconds;
  return text.startsWith("-") ? 0 - size : size;
}

const NAME = "([A-Za-z]{3,}|<[^>]*>)";
const CLOCK = "([+-]?\\d+(?::\\d+){0,2})";
const RULE = "(M\\d+\\.\\d\\.\\d(?:/[-\\d:]+)?)";
const POSIX_ZONE = new RegExp(`^${NAME}${CLOCK}(?:${NAME}${CLOCK}?(?:,${RULE},${RULE})?)?$`);

/** The local time at which a rule such as `M3.2.0/2` takes effect. */
function ruleSeconds(rule: string, year: number): number {
  const [date = "", time = "2"] = rule.slice(1).split("/");
  const [month = 1, week = 1, weekday = 0] = date.split(".").map(Number);
  const first = utcSeconds({ year, month, day: 1, hour: 0, minute: 0, second: 0 });
  const day = first + (((weekday - toCivil(first, UTC).weekday + 7) % 7) + (week - 1) * 7) * DAY;
  return day - (toCivil(day, UTC).month === month ? 0 : 7 * DAY) + clockSeconds(time);
}

function posixZone([, name = "", west = "", summerName, summerWest, from = "M3.2.0", to = "M11.1.0"]: string[]): Zone {
  const bare = (text: string) => text.replace(/[<>]/g, "");
  const standard = 0 - clockSeconds(west);
  if (!summerName) return fixedZone(standard, bare(name));
  const summer = summerWest ? 0 - clockSeconds(summerWest) : standard + 3600;
  const inSummer = (seconds: number) => {
    const { year } = toCivil(seconds + standard, UTC);
    const [start, end] = [ruleSeconds(from, year) - standard, ruleSeconds(to, year) - summer];
    return start < end ? seconds >= start && seconds < end : seconds >= start || seconds < end;
  };
  return {
    offsetAt: (seconds) => (inSummer(seconds) ? summer : standard),
    nameAt: (seconds) => bare(inSummer(seconds) ? summerName : name),
  };
}

/** The zone that a value of TZ names. The host's own zone is never used; as in glibc, an unknown one is UTC. */
export function zoneOf(tz: string | undefined): Zone {
  const name = tz?.replace(/^:/, "");
  if (!name || name === "UTC" || name === "Etc/UTC") return UTC;
  const posix = POSIX_ZONE.exec(name);
  if (posix) return posixZone(posix);
  const unknown = fixedZone(0, /^[A-Za-z]{3,}/.exec(name)?.[0] ?? "");
  // Intl also takes abbreviations, such as PST, that the tz database does not.
  if (/^[A-Z]{3}$/.test(name) && !/CET|EET|WET|MET|EST|MST|HST|PRC/.test(name)) return unknown;
  try {
    return namedZone(name);
  } catch {
    return unknown;
  }
}
