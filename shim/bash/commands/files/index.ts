// The commands that work on files, folders and archives.

import type { CommandTable } from "../command.js";
import type { FORMATS } from "./compress/codec.js";

function compressors(format: keyof typeof FORMATS, names: string[]): CommandTable {
  const load = async () => (await import("./compress/compressor.js")).compressor(format);
  return Object.fromEntries([format, ...names].map((name) => [name, load]));
}

export const fileCommands: CommandTable = {
  basename: async () => (await import("./names.js")).basename,
  chgrp: async () => (await import("./chown.js")).chown,
  chmod: async () => (await import("./chmod.js")).chmod,
  chown: async () => (await import("./chown.js")).chown,
  cp: async () => (await import("./cp.js")).cp,
  dd: async () => (await import("./dd.js")).dd,
  df: async () => (await import("./df.js")).df,
  dirname: async () => (await import("./names.js")).dirname,
  du: async () => (await import("./du.js")).du,
  file: async () => (await import("./file/file.js")).file,
  find: async () => (await import("./find/find.js")).find,
  install: async () => (await import("./install.js")).install,
  link: async () => (await import("./ln.js")).link,
  ln: async () => (await import("./ln.js")).ln,
  ls: async () => (await import("./ls/ls.js")).ls,
  mkdir: async () => (await import("./mkdir.js")).mkdir,
  mktemp: async () => (await import("./mktemp.js")).mktemp,
  mv: async () => (await import("./mv.js")).mv,
  readlink: async () => (await import("./names.js")).readlink,
  realpath: async () => (await import("./names.js")).realpath,
  rm: async () => (await import("./rm.js")).rm,
  rmdir: async () => (await import("./rm.js")).rmdir,
  stat: async () => (await import("./stat.js")).stat,
  tar: async () => (await import("./tar/tar.js")).tar,
  touch: async () => (await import("./touch.js")).touch,
  tree: async () => (await import("./ls/tree.js")).tree,
  truncate: async () => (await import("./truncate.js")).truncate,
  unlink: async () => (await import("./rm.js")).unlink,
  unzip: async () => (await import("./zip/unzip.js")).unzip,
  zgrep: async () => (await import("./compress/zgrep.js")).zgrep,
  zip: async () => (await import("./zip/zip.js")).zip,
  zipinfo: async () => (await import("./zip/unzip.js")).zipinfo,
  ...compressors("gzip", ["gunzip", "zcat"]),
  ...compressors("bzip2", ["bunzip2", "bzcat"]),
  ...compressors("xz", ["unxz", "xzcat"]),
  ...compressors("zstd", ["unzstd", "zstdcat"]),
};
