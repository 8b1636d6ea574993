// `wget`, for single files over HTTP and HTTPS.

import { Buffer } from "node:buffer";
import { unescape as percentDecode } from "node:querystring";
import type { HttpHead } from "../../../protocol/network.js";
import { decode, encode } from "../../text.js";
import type { Command, Invocation } from "../command.js";
import { optionParser, UsageError } from "../options.js";
import { CookieJar } from "./cookie-jar.js";
import type { Hop } from "./redirect.js";
import {
  alwaysVerifies,
  basicAuth,
  headLines,
  makeFoldersAbove,
  mergeHeaders,
  numberOf,
  remoteName,
  sizeOf,
  suggestedName,
  transfer,
  withScheme,
} from "./transfer.js";

const VERSION = "1.21.3";

const TABLE = {
  output: "-O --output-document=",
  folder: "-P --directory-prefix=",
  input: "-i --input-file=",
  quiet: "-q --quiet",
  showHeaders: "-S --server-response",
  spider: "--spider",
  noClobber: "--no-clobber",
  replace: "-c --continue -N --timestamping",
  disposition: "--content-disposition",
  keepErrors: "--content-on-error",
  header: "--header=",
  userAgent: "-U --user-agent=",
  user: "--user= --http-user",
  password: "--password= --http-password",
  method: "--method=",
  data: "--post-data= --body-data",
  dataFile: "--post-file= --body-file",
  timeout: "-T --timeout=",
  tries: "-t --tries=",
  maxRedirects: "--max-redirect=",
  // There is no progress to show.
  already: "--no-verbose -v --verbose --show-progress",
  progress: "--progress=",
  version: "-V --version",
  help: "-h --help",
};
const parse = optionParser({ ...TABLE, insecure: "--no-check-certificate" });
type WgetOptions = ReturnType<typeof parse>;

const TWO_LETTER: Record<string, string> = { "-nv": "--no-verbose", "-nc": "--no-clobber" };
const [FILE_ERROR, NETWORK_ERROR, TLS_ERROR, AUTH_ERROR, SERVER_ERROR] = [3, 4, 5, 6, 8];

function requestOf(io: Invocation, options: WgetOptions): Omit<Hop, "url"> {
  const [data, dataFile, user] = [options.get("data"), options.get("dataFile"), options.get("user")];
  const body = dataFile !== undefined ? io.read(dataFile) : data === undefined ? undefined : encode(data);
  const defaults = {
    "User-Agent": options.get("userAgent") ?? `Wget/${VERSION}`,
    Accept: "*/*",
    Authorization: user && basicAuth(`${user}:${options.get("password") ?? ""}`),
    "Content-Type": body && "application/x-www-form-urlencoded",
  };
  return {
    method: options.get("method") ?? (body ? "POST" : options.has("spider") ? "HEAD" : "GET"),
    headers: mergeHeaders(defaults, options.all("header")),
    body: body ?? Buffer.alloc(0),
  };
}

function fileFor(options: WgetOptions, url: string, head?: HttpHead): string {
  const query = URL.canParse(url) ? new URL(url).search : "";
  const own = percentDecode((remoteName(url) || "index.html") + query).replace(/[/\0-\x1f]/g, encodeURIComponent);
  const name = (head && options.has("disposition") && suggestedName(head)) || own;
  return options.has("folder") ? `${options.get("folder")}/${name}` : name;
}

function unusedName(io: Invocation, file: string): string {
  let name = file;
  for (let copy = 1; sizeOf(io, name) !== undefined; copy++) name = `${file}.${copy}`;
  return name;
}

export const wget: Command = (io) => {
  const options = parse(io.args.map((word) => (Object.hasOwn(TWO_LETTER, word) ? (TWO_LETTER[word] as string) : word)));
  if (options.has("version")) return io.out(`GNU Wget ${VERSION} (cofferdam)\n`);
  if (options.has("help")) return io.out(`Usage: wget [OPTION]... [URL]...\n ${Object.values(TABLE).join("\n ")}\n`);
  if (options.has("insecure")) throw alwaysVerifies("--no-check-certificate");
  const listed = options.all("input").flatMap((file) => decode(io.read(file)).match(/\S+/g) ?? []);
  const urls = [...options.operands, ...listed].map(withScheme);
  if (urls.length === 0) throw new UsageError("missing URL");
  const request = requestOf(io, options);
  const tries = numberOf("--tries", options.get("tries")) || 1;
  const settings = {
    maxRedirects: numberOf("--max-redirect", options.get("maxRedirects")) ?? 20,
    timeoutMs: (numberOf("--timeout", options.get("timeout")) ?? 0) * 1000,
    jar: new CookieJar(() => io.now() / 1000),
  };
  const output = options.get("output");
  const say = (line: string): void => (options.has("quiet") ? undefined : io.err(`${line}\n`));
  let hasWritten = false;

  function save(url: string, head: HttpHead, body: Buffer): void {
    const wanted = output ?? fileFor(options, url, head);
    if (output === undefined) makeFoldersAbove(io, wanted);
    const file = output !== undefined || options.has("replace") ? wanted : unusedName(io, wanted);
    if (file === "-") io.out(body);
    else io.write(file, body, output !== undefined && hasWritten);
    hasWritten = true;
    say(`‘${file}’ saved [${body.length}]`);
  }

  function download(url: string): number {
    if (options.has("noClobber") && sizeOf(io, output ?? fileFor(options, url)) !== undefined) {
      say(`File ‘${output ?? fileFor(options, url)}’ already there; not retrieving.`);
      return 0;
    }
    let result = transfer(io, { ...request, url }, settings);
    for (
      let left = tries - 1;
      left > 0 && /timeout|transfer/.test(result.failure?.kind ?? "") && io.timeLeftMs() !== 0;
      left--
    )
      result = transfer(io, { ...request, url }, settings);
    const { exchanges, body, failure } = result;
    if (options.has("showHeaders")) for (const { head } of exchanges) io.err(`  ${headLines(head).join("\n  ")}\n`);
    if (failure) {
      // A refusal by the sandbox is shown even under -q: silence would pass for an empty response.
      if (failure.kind === "denied" || failure.kind === "too_large") io.fail(failure.message);
      else say(`wget: ${failure.message}`);
      return failure.kind === "tls" ? TLS_ERROR : failure.kind === "redirects" ? SERVER_ERROR : NETWORK_ERROR;
    }
    const head = exchanges.at(-1)?.head as HttpHead;
    const isError = head.status >= 400;
    if (isError) say(`${url}: ERROR ${head.status}: ${head.statusText}.`);
    if (!options.has("spider") && (!isError || options.has("keepErrors"))) save(url, head, body);
    else if (!isError) say("Remote file exists.");
    return !isError ? 0 : head.status === 401 ? AUTH_ERROR : SERVER_ERROR;
  }

  const failures = urls.map((url) => {
    try {
      return download(url);
    } catch (error) {
      io.failOn(output ?? fileFor(options, url), error);
      return FILE_ERROR;
    }
  });
  return failures.filter(Boolean).sort()[0] ?? 0;
};
wget.usageStatus = 2;
