// File times as text, in the zone that TZ names.

import type { Invocation } from "../../command.js";
import { choose } from "../../shared/arguments.js";
import { parseDate } from "../../shared/time/parse-date.js";
import { millisecondsOf, strftime } from "../../shared/time/strftime.js";
import { zoneOf } from "../../shared/time/zone.js";

export const FULL_ISO = "%Y-%m-%d %H:%M:%S.%N %z";

const HALF_A_YEAR_MS = 31_556_952_000 / 2;
/** The guest's clock and the kernel's may round differently. */
const SLACK_MS = 1000;

/** The formats for old times and, where it differs, for recent ones. */
const STYLES = {
  "full-iso": [FULL_ISO],
  "long-iso": ["%F %R"],
  iso: ["%F ", "%m-%d %R"],
  locale: ["%b %e  %Y", "%b %e %R"],
};

export const formatTime = ({ env }: Pick<Invocation, "env">, format: string, ms: number): string =>
  strftime(format, ms, zoneOf(env.TZ));

/** Unix milliseconds, or nothing for text that is no date. */
export function parseTime(io: Invocation, text: string, nowMs = io.now()): number | undefined {
  const instant = parseDate(text, nowMs, zoneOf(io.env.TZ));
  return instant && millisecondsOf(instant);
}

/** For a value of `--time-style`. */
export function timeFormatter(io: Invocation, style: string): (ms: number) => string {
  const [old = "", recent = old] = style.startsWith("+")
    ? style.slice(1).split("\n")
    : choose("time style", style.replace(/^posix-/, ""), STYLES);
  let now: number | undefined;
  return (ms) => {
    now ??= io.now();
    return formatTime(io, ms > now - HALF_A_YEAR_MS && ms < now + SLACK_MS ? recent : old, ms);
  };
}

/** As `ls -l` shows it. */
export const listedTime = (io: Invocation, ms: number): string => timeFormatter(io, "locale")(ms);
