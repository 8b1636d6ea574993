// The ways in which a server might read a URL's path. Servers differ over `%2F`, `%252e`, `//` and `..;`, so a request
// is allowed only if every reading of it is, and denied if any is.

import { posix } from "node:path";

const MAX_DECODINGS = 3;

const decode = (path: string, wanted: RegExp): string =>
  path.replace(/%[\da-f]{2}/gi, (escaped) => {
    const char = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return wanted.test(char) ? char : escaped.toUpperCase();
  });

const resolve = (path: string): string => posix.normalize(path.replaceAll("\\", "/"));

/** Always as many, in the same order, so that a rule's readings line up with a request's. `path` is a `URL.pathname`. */
export function readingsOf(path: string): string[] {
  const plain = decode(path, /[\w.~-]/);
  const readings = [plain];
  for (let round = 0, text = plain; round <= MAX_DECODINGS; round++, text = decode(text, /[^*]/)) {
    // Some drop `;parameters` from each segment, and some stop at what has become a query or a NUL.
    readings.push(resolve(text), resolve(text.replace(/;[^/\\]*/g, "")), resolve(text.replace(/[?#\0].*/s, "")));
  }
  return readings;
}
