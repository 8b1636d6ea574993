// The program's time zone. It comes from its TZ variable, never from the host.

export interface Zone {
  /** Seconds east of UTC outside daylight saving time. */
  standardOffset: number;
  /** For a zone whose offset changes. */
  format: Intl.DateTimeFormat | undefined;
}

export const UTC: Zone = { standardOffset: 0, format: undefined };

export function makeZone(name: string | null, standardOffset: number): Zone {
  try {
    const format = name ? new Intl.DateTimeFormat("en", { timeZone: name, timeZoneName: "longOffset" }) : undefined;
    return { standardOffset, format };
  } catch {
    // The engine's list of zones may be older than ours.
    return { standardOffset, format: undefined };
  }
}

/** Seconds east of UTC at this Unix time. */
export function offsetAt({ standardOffset, format }: Zone, seconds: number): number {
  if (!format || !(Math.abs(seconds) < 8e12)) return standardOffset;
  const [, sign, hours = 0, minutes = 0, rest = 0] =
    /GMT([+-])?(\d+)?:?(\d+)?:?(\d+)?/.exec(format.format(seconds * 1000)) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(rest));
}
