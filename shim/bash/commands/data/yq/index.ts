// yq: jq for YAML. Two tools have this name. This is Debian's, which prints JSON unless given `-y`; but the spellings
// that only the other has (`yq eval`, `-o`, `-P`, `-i` alone) get that one's output, with comments kept.

import type { Document } from "yaml";
import type { Command } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import type { Json } from "../jq/json.js";
import { JQ_OPTIONS, readRequest } from "../jq/options.js";
import { jsonEncoder, runJq } from "../jq/run.js";
import { statIfAny } from "../stat-of.js";
import { contentsOf, documentsIn, toYaml } from "./yaml.js";

const parse = optionParser({
  ...JQ_OPTIONS,
  indent: "-I --indent=",
  yaml: "-y --yaml-output --yml-output",
  roundTrip: "-Y --yaml-roundtrip --yml-roundtrip",
  width: "-w --width=",
  inPlace: "-i --in-place --inplace",
  output: "-o --output-format=",
  input: "-p --input-format=",
  pretty: "-P --prettyPrint",
});

const OTHER_FILES = /\.(toml|xml|ini|csv|tsv)$/;

export const yq: Command = async (io) => {
  const evaluates = /^(e|eval)$/.test(io.args[0] ?? "");
  const args = io.args
    .slice(evaluates ? 1 : 0)
    .flatMap((word) => (/^-[opI]=/.test(word) ? [word.slice(0, 2), word.slice(3)] : word));
  const request = readRequest(io, parse, args);
  const { options, program, files } = request;
  if (options.has("version")) return io.out("yq 3.1.0\n");
  const formats = [...options.all("input"), ...options.all("output")];
  // just-bash's own yq reads and writes the other formats.
  if (formats.some((name) => !/^(y|ya?ml|j|json)$/.test(name)) || files.some((file) => OTHER_FILES.test(file)))
    return io.forward(await io.builtin(args));
  if (files.length === 0 && /\.(ya?ml|json)$/.test(program) && statIfAny(io, program)) files.push(program);
  if (files[0] === program) request.program = ".";

  const debian = options.last("yaml", "roundTrip") !== undefined;
  const other = !debian && (evaluates || options.last("output", "input", "pretty", "inPlace") !== undefined);
  const writesYaml = debian || (other && !options.get("output")?.startsWith("j"));
  const keepsForm = (other && !options.has("pretty") && !options.has("input")) || options.has("roundTrip");
  const width = Number(options.get("width") ?? (other ? 0 : 80));
  const style = {
    indent: Number(options.get("indent")) || 2,

    sortKeys: options.has("sortKeys"),
    width,
  };
  const toJsonText = jsonEncoder(options);

  function run(names: string[], out: (text: string) => void): number {
    let [source, written]: [Document | undefined, Document | undefined | null] = [undefined, null];
    function* decode(text: string): Generator<Json> {
      for (source of documentsIn(text)) yield contentsOf(source);
    }
    return runJq(io, { ...request, files: names }, decode, (value) => {
      if (!writesYaml) return out(toJsonText(value));
      if (written !== null && (debian || written !== source)) out("---\n");
      written = source;
      const whole =
        keepsForm &&
        typeof value === "object" &&
        (options.has("inPlace") || /^\s*\.?\s*$|=|del\(/.test(request.program));
      out(other && typeof value === "string" ? `${value}\n` : toYaml(value, style, whole ? source : undefined));
    });
  }

  if (!options.has("inPlace")) return run(files, (text) => io.out(text));
  if (files.length === 0)
    throw new UsageError("-i/--in-place can only be used with filename arguments, not on standard input");
  for (const file of files) {
    const parts: string[] = [];
    const status = run([file], (text) => parts.push(text));
    if (status !== 0) return status;
    io.replace(file, parts.join(""));
  }
  return 0;
};
yq.usageStatus = 2;
