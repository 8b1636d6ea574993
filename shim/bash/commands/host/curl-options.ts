// The options of `curl`, and the ways in which it fails.

import { Errno, strerror } from "../../../protocol/errno.js";
import { optionParser } from "../options.js";

export const TABLE = {
  url: "--url=",
  method: "-X --request=",
  head: "-I --head",
  get: "-G --get",
  header: "-H --header=",
  userAgent: "-A --user-agent=",
  referer: "-e --referer=",
  user: "-u --user=",
  bearer: "--oauth2-bearer=",
  range: "-r --range=",
  cookie: "-b --cookie=",
  cookieJar: "-c --cookie-jar=",
  data: "-d --data= --data-ascii",
  dataRaw: "--data-raw=",
  dataBinary: "--data-binary=",
  dataUrlencode: "--data-urlencode=",
  urlQuery: "--url-query=",
  json: "--json=",
  form: "-F --form=",
  formString: "--form-string=",
  upload: "-T --upload-file=",
  location: "-L --location",
  maxRedirects: "--max-redirs=",
  maxTime: "-m --max-time=",
  connectTimeout: "--connect-timeout=",
  maxFilesize: "--max-filesize=",
  retry: "--retry=",
  retryDelay: "--retry-delay=",
  retryMaxTime: "--retry-max-time=",
  retryRefused: "--retry-connrefused",
  retryAll: "--retry-all-errors",
  compressed: "--compressed",
  output: "-o --output=",
  remoteName: "-O --remote-name",
  remoteHeaderName: "-J --remote-header-name",
  outputDir: "--output-dir=",
  createDirs: "--create-dirs",
  continueAt: "-C --continue-at=",
  include: "-i --include --show-headers",
  dumpHeader: "-D --dump-header=",
  writeOut: "-w --write-out=",
  fail: "-f --fail",
  failWithBody: "--fail-with-body",
  silent: "-s --silent",
  showError: "-S --show-error",
  verbose: "-v --verbose",
  globOff: "-g --globoff",
  // These ask for what is always so here.
  already:
    "-# --progress-bar --no-progress-meter -N --no-buffer -q --disable --http1.1 --basic --tlsv1.2 --no-keepalive",
  noProxy: "--noproxy=",
  version: "-V --version",
  help: "-h --help",
};

export const parse = optionParser({ ...TABLE, insecure: "-k --insecure" });
export type CurlOptions = ReturnType<typeof parse>;

/** Printed as `curl: (status) message`. */
export class CurlError {
  constructor(
    readonly status: number,
    readonly message: string,
  ) {}
}

const FILE_FAILURES = { read: [26, "Failed to read"], write: [23, "Failure writing output to"] } as const;

export function withFile<T>(action: "read" | "write", file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Errno) || error.code === "EINTR") throw error;
    const [status, words] = FILE_FAILURES[action];
    throw new CurlError(status, `${words} ${file}: ${strerror(error.code)}`);
  }
}
