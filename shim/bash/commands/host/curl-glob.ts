// Expands `{a,b}` and `[1-9]` in a URL, as `curl` does.

import { CurlError } from "./curl-options.js";

const MAX_URLS = 10_000;
const GLOB = /(\{[^{}]*\}|\[(?:\d+-\d+|[a-z]-[a-z]|[A-Z]-[A-Z])(?::[1-9]\d*)?\])/;

const tooMany = (): CurlError =>
  new CurlError(3, `The URL stands for more than ${MAX_URLS} others. Use -g to take it as it is`);

function choicesOf(glob: string): string[] {
  if (glob.startsWith("{")) return glob.slice(1, -1).split(",");
  const [from = "", to = "", step = "1"] = glob.slice(1, -1).split(/[-:]/);
  const isNumeric = /\d/.test(from);
  const [first = 0, last = 0] = [from, to].map((end) => (isNumeric ? Number(end) : end.charCodeAt(0)));
  const length = Math.floor((last - first) / Number(step)) + 1;
  if (!(length > 0)) throw new CurlError(3, `bad range in URL: ${glob}`);
  if (length > MAX_URLS) throw tooMany();
  const values = Array.from({ length }, (_, index) => first + index * Number(step));
  return values.map((value) => (isNumeric ? String(value).padStart(from.length, "0") : String.fromCharCode(value)));
}

/** `picks` are what `#1`, `#2` and so on mean in the name of the output file. */
export function expandUrl(pattern: string): { url: string; picks: string[] }[] {
  let urls = [{ url: "", picks: [] as string[] }];
  for (const [index, part] of pattern.split(GLOB).entries()) {
    const isGlob = index % 2 === 1;
    const choices = isGlob ? choicesOf(part) : [part];
    if (urls.length * choices.length > MAX_URLS) throw tooMany();
    urls = urls.flatMap(({ url, picks }) =>
      choices.map((each) => ({ url: url + each, picks: isGlob ? [...picks, each] : picks })),
    );
  }
  return urls;
}
