// jq: the language and output of 1.6, with the functions that 1.7 added.

import type { Command } from "../../command.js";
import { optionParser } from "../../options.js";
import { JQ_OPTIONS, readRequest } from "./options.js";
import { valuesIn } from "./read.js";
import { jsonEncoder, runJq } from "./run.js";

const parse = optionParser(JQ_OPTIONS);

export const jq: Command = (io) => {
  const request = readRequest(io, parse);
  if (request.options.has("version")) return io.out("jq-1.6\n");
  const encode = jsonEncoder(request.options);
  return runJq(io, request, valuesIn, (value) => io.out(encode(value)));
};
jq.usageStatus = 2;
