// The system calls for time and randomness.

import { performance } from "node:perf_hooks";
import { Refusal, type SystemCall } from "./abi.js";
import type { Program } from "./program.js";
import { offsetAt } from "./zone.js";

const CLOCK_REALTIME = 0;
/** Those after it count processor time. */
const CLOCK_MONOTONIC = 1;
const LAST_CLOCK = 3;
const DAY_MS = 86_400_000;

/** Fills a `struct tm`. */
function writeLocalTime({ memory, zone }: Program, seconds: number, address: number): void {
  const offset = offsetAt(zone, seconds);
  const date = new Date((seconds + offset) * 1000);
  const newYear = new Date(date).setUTCMonth(0, 1);
  const fields = [
    ...[date.getUTCSeconds(), date.getUTCMinutes(), date.getUTCHours()],
    ...[date.getUTCDate(), date.getUTCMonth(), date.getUTCFullYear() - 1900],
    ...[date.getUTCDay(), (date.getTime() - newYear) / DAY_MS, Number(offset > zone.standardOffset), offset],
  ];
  for (const [index, value] of fields.entries()) memory.setInt(address + 4 * index, value);
}

export const clockCalls: Record<string, SystemCall> = {
  clock_time_get({ session, memory }, clock, _precision, result) {
    if (clock < 0 || clock > LAST_CLOCK) throw new Refusal("EINVAL");
    const idleMs = clock > CLOCK_MONOTONIC ? session.sleptMs : 0;
    const ms = clock === CLOCK_REALTIME ? session.wallMs() : session.monotonicMs() - idleMs;
    memory.slice(result, 8).writeBigInt64LE(BigInt(Math.floor(ms)) * 1_000_000n + BigInt(Math.floor((ms % 1) * 1e6)));
  },
  clock_res_get: ({ memory }, _clock, result) => memory.setLong(result, 1000),
  emscripten_date_now: ({ session }) => session.wallMs(),
  /** The C library's own waits spin on this. */
  emscripten_get_now: () => performance.now(),
  random_get: ({ session, memory }, address, length) => session.fillRandom(memory.slice(address, length)),

  /** Called once, while the image is made. */
  _tzset_js({ memory }, secondsWest, hasDaylight, standardName, daylightName) {
    memory.setInt(secondsWest, 0);
    memory.setInt(hasDaylight, 0);
    for (const name of [standardName, daylightName]) memory.slice(name, 4).write("UTC\0");
  },
  _localtime_js: writeLocalTime,
  _mktime_js(program, address) {
    const { memory, zone } = program;
    const field = (index: number): number => memory.int(address + 4 * index);
    const date = new Date(0);
    date.setUTCFullYear(field(5) + 1900, field(4), field(3));
    const local = date.setUTCHours(field(2), field(1), field(0)) / 1000;
    if (Number.isNaN(local)) return -1;
    const seconds = local - (field(8) === 0 ? zone.standardOffset : offsetAt(zone, local - offsetAt(zone, local)));
    writeLocalTime(program, seconds, address);
    return seconds;
  },
};
