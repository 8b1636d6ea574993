// The options, words and exit statuses in which the compressors differ.

import type { FORMATS } from "./codec.js";

const SHARED = {
  stdout: "-c --stdout --to-stdout",
  decompress: "-d --decompress --uncompress",
  force: "-f --force",
  keep: "-k --keep",
  quiet: "-q --quiet",
  test: "-t --test",
  verbose: "-v --verbose",
  fast: "--fast",
  best: "--best",
} as const;

const COMPRESS = { compress: "-z --compress" };
const RECURSIVE = { recursive: "-r --recursive" };
const SUFFIX = { suffix: "-S --suffix=" };
/** These change how the work is done, not what comes of it. */
const THREADS = { threads: "-T --threads=" };

export type Key =
  | keyof typeof SHARED
  | "level"
  | "compress"
  | "recursive"
  | "suffix"
  | "list"
  | "name"
  | "noName"
  | "output"
  | "remove"
  | "threads"
  | "tuning";

type Complaint = [status: number, message: string];

export interface Dialect {
  options: Partial<Record<Key, string>>;
  maxLevel: number;
  isGzip?: boolean;
  /** Whether the input stays unless told otherwise. */
  keeps: boolean;
  corruptStatus: number;
  corrupt(path: string, fault: string): string;
  /** What comes before the reason why a file cannot be opened. */
  missing(path: string): string;
  folder(path: string): Complaint;
  exists(path: string): Complaint;
  hasSuffix(path: string, suffix: string): Complaint;
  lacksSuffix(path: string): Complaint;
}

const gzip: Dialect = {
  options: {
    ...SHARED,
    ...RECURSIVE,
    ...SUFFIX,
    list: "-l --list",
    name: "-N --name",
    noName: "-n --no-name",
    tuning: "--rsyncable --synchronous",
  },
  maxLevel: 9,
  isGzip: true,
  keeps: false,
  corruptStatus: 1,
  corrupt: (path, fault) => `${path}: ${fault}`,
  missing: (path) => path,
  folder: (path) => [2, `${path} is a directory -- ignored`],
  exists: (path) => [2, `${path} already exists;\tnot overwritten`],
  hasSuffix: (path, suffix) => [0, `${path} already has ${suffix} suffix -- unchanged`],
  lacksSuffix: (path) => [2, `${path}: unknown suffix -- ignored`],
};

export const DIALECTS: Record<keyof typeof FORMATS, Dialect> = {
  gzip,
  bzip2: {
    ...gzip,
    options: { ...SHARED, ...COMPRESS, tuning: "-s --small" },
    isGzip: false,
    corruptStatus: 2,
    corrupt: (path, fault) =>
      fault.startsWith("is ") ? `${path === "stdin" ? "(stdin)" : path} ${fault}` : `${path}: ${fault}`,
    missing: (path) => `Can't open input file ${path}`,
    folder: (path) => [1, `Input file ${path} is a directory.`],
    exists: (path) => [1, `Output file ${path} already exists.`],
    hasSuffix: (path, suffix) => [1, `Input file ${path} already has ${suffix} suffix.`],
    lacksSuffix: (path) => [1, `Can't guess original name for ${path}`],
  },
  xz: {
    ...gzip,
    options: { ...SHARED, ...COMPRESS, ...SUFFIX, ...THREADS, tuning: "-e --extreme" },
    isGzip: false,
    corrupt: (path, fault) => `${path === "stdin" ? "(stdin)" : path}: ${fault}`,
    folder: (path) => [2, `${path}: Is a directory, skipping`],
    exists: (path) => [1, `${path}: File exists`],
    hasSuffix: (path, suffix) => [2, `${path}: File already has \`${suffix}' suffix, skipping`],
    lacksSuffix: (path) => [2, `${path}: Filename has an unknown suffix, skipping`],
  },
  zstd: {
    ...gzip,
    options: {
      ...SHARED,
      ...COMPRESS,
      ...RECURSIVE,
      ...THREADS,
      output: "-o=",
      remove: "--rm",
      tuning: "--no-progress",
    },
    maxLevel: 19,
    isGzip: false,
    keeps: true,
    missing: (path) => `can't stat ${path} `,
    folder: (path) => [1, `${path} is a directory -- ignored `],
    exists: (path) => [1, `${path} already exists; not overwritten  `],
    lacksSuffix: (path) => [
      1,
      `${path}: unknown suffix (.zst/.tzst expected). Can't derive the output file name. Specify it with -o dstFileName. Ignoring.`,
    ],
  },
};
