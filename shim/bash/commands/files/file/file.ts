// file

import { Buffer } from "node:buffer";
import { isDirectory, isFile, isSymlink, O_RDONLY } from "../../../../protocol/files.js";
import type { Invocation } from "../../command.js";
import { optionParser, UsageError } from "../../options.js";
import { command, reasonOf, required } from "../../shared/errors.js";
import { withoutControls } from "../../shared/quote.js";
import * as fs from "../common/fs.js";
import { readList } from "../common/input.js";
import { isStream, readAt, STDIN } from "../common/streams.js";
import { binaryKind, type Kind } from "./binary.js";
import { asText, textKind } from "./text.js";

/** A JSON file is known as one only if this much is all of it. */
const HEAD_BYTES = 1 << 20;

const parse = optionParser({
  brief: "-b --brief",
  mime: "-i --mime",
  type: "--mime-type",
  encoding: "--mime-encoding",
  follow: "-L --dereference",
  noFollow: "-h --no-dereference",
  separator: "-F --separator=",
  noPad: "-N --no-pad",
  list: "-f --files-from=",
  print0: "-0 --print0",
  strict: "-E",
});

type Verdict = Kind & { charset?: string };

function ofContents(head: Buffer, tail: Buffer): Verdict {
  if (head.length === 0) return { description: "empty", mime: "inode/x-empty" };
  if (head.length === 1) return { description: "very short file (no magic)", mime: "application/octet-stream" };
  const text = asText(head);
  const kind = binaryKind(head, tail) ??
    (text && textKind(head, text)) ?? { description: "data", mime: "application/octet-stream" };
  return { ...kind, ...(text && { charset: text.charset }) };
}

function examine(io: Invocation, path: string, follows: boolean): Verdict {
  if (isStream(path)) {
    const bytes = io.read(path);
    return ofContents(bytes.subarray(0, HEAD_BYTES), bytes.subarray(-4));
  }
  const { mode, size } = fs.stat(io, path, follows);
  if (isDirectory(mode)) return { description: "directory", mime: "inode/directory" };
  if (isSymlink(mode))
    return {
      description: `${fs.probe(io, path) ? "" : "broken "}symbolic link to ${fs.readlink(io, path)}`,
      mime: "inode/symlink",
    };
  if (!isFile(mode)) return { description: "character special", mime: "inode/chardevice" };
  if (size === 0) return ofContents(Buffer.alloc(0), Buffer.alloc(0));
  const { fd } = io.kernel.call("open", [io.path(path), O_RDONLY, 0]);
  try {
    const head = readAt(io, fd, 0, HEAD_BYTES);
    return ofContents(head, size > HEAD_BYTES ? readAt(io, fd, size - 4, 4) : head.subarray(-4));
  } finally {
    io.kernel.call("close", [fd]);
  }
}

export const file = command((io) => {
  const options = parse(io.args);
  const listed = options.all("list").flatMap((list) => required(`Cannot open \`${list}'`, () => readList(io, list)));
  const paths = [...listed, ...options.operands];
  if (paths.length === 0 && !options.has("list")) throw new UsageError("missing operand");
  const width = options.has("noPad") ? 0 : paths.reduce((most, { length }) => Math.max(most, length), 0);
  const [wantsType, wantsCharset] = [options.last("mime", "type"), options.last("mime", "encoding")];
  let status = 0;
  for (const operand of paths) {
    const path = operand === "-" ? STDIN : operand;
    let answer: string;
    try {
      const {
        description,
        mime,
        charset = "binary",
      } = examine(io, path, options.last("follow", "noFollow") === "follow");
      answer =
        wantsType && wantsCharset
          ? `${mime}; charset=${charset}`
          : wantsType
            ? mime
            : wantsCharset
              ? charset
              : description;
    } catch (error) {
      answer = `${options.has("strict") ? "ERROR: cannot stat" : "cannot open"} \`${path}' (${reasonOf(error)})`;
      if (options.has("strict")) status = 1;
    }
    const label = `${withoutControls(path)}${options.has("print0") ? "\0" : ""}${options.get("separator") ?? ":"}${" ".repeat(Math.max(0, width - operand.length))} `;
    io.out(`${options.has("brief") ? "" : label}${withoutControls(answer)}\n`);
  }
  return status;
});
