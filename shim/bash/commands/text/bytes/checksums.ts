// md5sum, the SHA sums and b2sum.

import { createHash } from "node:crypto";
import { decode } from "../../../text.js";
import type { Command, Invocation } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import { command, reasonOf, refusal } from "../../shared/errors.js";
import { quotedIfNeeded } from "../../shared/quote.js";
import { eachInput, splitLines } from "../input.js";

const parse = optionParser({
  binary: "-b --binary",
  text: "-t --text",
  check: "-c --check",
  tag: "--tag",
  zero: "-z --zero",
  "ignore-missing": "--ignore-missing",
  quiet: "--quiet",
  status: "--status",
  strict: "--strict",
  warn: "-w --warn",
});
type SumOptions = ReturnType<typeof parse>;

/** Node's name for each, and its tag in a list of sums. */
export const ALGORITHMS = {
  md5: ["md5", "MD5"],
  sha1: ["sha1", "SHA1"],
  sha224: ["sha224", "SHA224"],
  sha256: ["sha256", "SHA256"],
  sha384: ["sha384", "SHA384"],
  sha512: ["sha512", "SHA512"],
  blake2b: ["blake2b512", "BLAKE2b"],
} as const;
export type Algorithm = keyof typeof ALGORITHMS;

function digest(io: Invocation, algorithm: Algorithm, operand: string): string {
  const hash = createHash(ALGORITHMS[algorithm][0]);
  for (const chunk of io.chunks(operand)) hash.update(chunk);
  return hash.digest("hex");
}

const escapeName = (name: string): string =>
  name.replaceAll("\\", "\\\\").replaceAll("\n", "\\n").replaceAll("\r", "\\r");
const unescapeName = (name: string): string =>
  name.replace(/\\(.)/g, (_, char: string) => ({ n: "\n", r: "\r" })[char] ?? char);

export function printSums(
  io: Invocation,
  algorithm: Algorithm,
  operands: string[],
  style: { tag: boolean; binary?: boolean; zero?: boolean },
): void {
  eachInput(io, operands, (operand) => {
    const sum = digest(io, algorithm, operand);
    const name = style.zero ? operand : escapeName(operand);
    const line = style.tag
      ? `${ALGORITHMS[algorithm][1]} (${name}) = ${sum}`
      : `${sum} ${style.binary ? "*" : " "}${name}`;
    io.out((name === operand ? "" : "\\") + line + (style.zero ? "\0" : "\n"));
  });
}

/** Whether all is well. */
function checkList(io: Invocation, algorithm: Algorithm, list: string, options: SumOptions): boolean {
  const [hash, tag] = ALGORITHMS[algorithm];
  const hex = `([0-9a-fA-F]{${createHash(hash).digest("hex").length}})`;
  const form = new RegExp(`^[ \\t]*(\\\\?)(?:${hex}[ \\t][ *]?(.+)|${tag} ?\\((.*)\\) ?= ?${hex})$`, "s");
  const title = quotedIfNeeded(list === "-" ? "standard input" : list);
  const noise = options.last("quiet", "status", "warn");
  const warn = (message: string): void => io.err(`${io.name}: ${message}\n`);
  let [malformed, unread, failed, passed, proper] = [0, 0, 0, 0, 0];
  for (const [index, line] of splitLines(decode(io.read(list))).entries()) {
    if (/^(#|\r?$)/.test(line)) continue;
    const [whole, escaped, plainSum, plainName, taggedName, taggedSum] = form.exec(line.replace(/\r$/, "")) ?? [];
    if (!whole) {
      malformed++;
      if (noise === "warn") warn(`${title}: ${index + 1}: improperly formatted ${tag} checksum line`);
      continue;
    }
    proper++;
    const name = (escaped ? unescapeName : String)((plainName ?? taggedName) as string);
    let verdict = "FAILED open or read";
    try {
      verdict = digest(io, algorithm, name) === (plainSum ?? taggedSum)?.toLowerCase() ? "OK" : "FAILED";
      if (verdict === "OK") passed++;
      else failed++;
    } catch (error) {
      if (refusal(error).code === "ENOENT" && options.has("ignore-missing")) continue;
      warn(`${quotedIfNeeded(name)}: ${reasonOf(error)}`);
      unread++;
    }
    if (noise !== "status" && (noise !== "quiet" || verdict !== "OK"))
      io.out(`${name.includes("\n") ? `\\${escapeName(name)}` : name}: ${verdict}\n`);
  }
  const summarise = (count: number, one: string, many: string, what: string): void => {
    if (count > 0) warn(`WARNING: ${count} ${count === 1 ? one : many} ${what}`);
  };
  if (proper === 0) warn(`${title}: no properly formatted checksum lines found`);
  else if (noise !== "status") {
    summarise(malformed, "line is", "lines are", "improperly formatted");
    summarise(unread, "listed file", "listed files", "could not be read");
    summarise(failed, "computed checksum", "computed checksums", "did NOT match");
    if (options.has("ignore-missing") && passed === 0) warn(`${title}: no file was verified`);
  }
  return passed > 0 && failed + unread === 0 && !(malformed > 0 && options.has("strict"));
}

export const checksum = (algorithm: Algorithm): Command =>
  command((io) => {
    const options = parse(io.args);
    if (options.has("check")) {
      let good = true;
      eachInput(io, options.operands, (list) => {
        good = checkList(io, algorithm, list, options) && good;
      });
      return good ? undefined : 1;
    }
    const stray = options.last("ignore-missing", "quiet", "status", "strict", "warn");
    if (stray) throw new UsageError(`the --${stray} option is meaningful only when verifying checksums`);
    const binary = options.last("binary", "text") === "binary";
    return printSums(io, algorithm, options.operands, { tag: options.has("tag"), binary, zero: options.has("zero") });
  });
