// cksum and sum, the checksums that come with a size.

import type { Invocation } from "../../command.js";
import { optionParser } from "../../options.js";
import { choice } from "../../shared/arguments.js";
import { command } from "../../shared/errors.js";
import { eachInput } from "../input.js";
import { ALGORITHMS, type Algorithm, printSums } from "./checksums.js";

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte << 24;
  for (let bit = 0; bit < 8; bit++) value = (value << 1) ^ (value < 0 ? 0x04c11db7 : 0);
  return value;
});
const crcStep = (crc: number, byte: number): number => (crc << 8) ^ (CRC_TABLE[(crc >>> 24) ^ byte] as number);
const foldHalves = (sum: number): number => (sum & 0xffff) + (sum >>> 16);

const SUMS = {
  crc: {
    step: crcStep,
    show(sum: number, size: number): string {
      let crc = sum;
      for (let left = size; left > 0; left = Math.floor(left / 256)) crc = crcStep(crc, left % 256);
      return `${~crc >>> 0} ${size}`;
    },
  },
  bsd: {
    step: (sum: number, byte: number) => ((sum >> 1) + ((sum & 1) << 15) + byte) & 0xffff,
    show: (sum: number, size: number) =>
      `${String(sum).padStart(5, "0")} ${String(Math.ceil(size / 1024)).padStart(5)}`,
  },
  sysv: {
    step: (sum: number, byte: number) => (sum + byte) | 0,
    show: (sum: number, size: number) => `${foldHalves(foldHalves(sum))} ${Math.ceil(size / 512)}`,
  },
};

function printSized(io: Invocation, kind: keyof typeof SUMS, operands: string[]): void {
  const { step, show } = SUMS[kind];
  eachInput(io, operands, (operand) => {
    let [sum, size] = [0, 0];
    for (const chunk of io.chunks(operand)) {
      for (let index = 0; index < chunk.length; index++) sum = step(sum, chunk[index] as number);
      size += chunk.length;
    }
    io.out(`${show(sum, size)}${operands.length > 0 ? ` ${operand}` : ""}\n`);
  });
}

const parseCksum = optionParser({ algorithm: "-a --algorithm=", untagged: "--untagged" });

export const cksum = command((io) => {
  const options = parseCksum(io.args);
  const name = choice(options.get("algorithm") ?? "crc", "--algorithm", Object.keys({ ...SUMS, ...ALGORITHMS }));
  if (name in SUMS) printSized(io, name as keyof typeof SUMS, options.operands);
  else printSums(io, name as Algorithm, options.operands, { tag: !options.has("untagged") });
});

const parseSum = optionParser({ bsd: "-r", sysv: "-s --sysv" });

export const sum = command((io) => {
  const options = parseSum(io.args);
  printSized(io, options.last("bsd", "sysv") ?? "bsd", options.operands);
});
