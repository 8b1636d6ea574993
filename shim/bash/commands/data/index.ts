// The commands that are small languages, and those that compare files or work on numbers and dates.

import type { CommandTable } from "../command.js";

const awk = async () => (await import("./awk/index.js")).awk;

export const dataCommands: CommandTable = {
  awk,
  gawk: awk,
  mawk: awk,
  nawk: awk,
  bc: async () => (await import("./bc/index.js")).bc,
  cmp: async () => (await import("./cmp.js")).cmp,
  date: async () => (await import("./date.js")).date,
  diff: async () => (await import("./diff/index.js")).diff,
  expr: async () => (await import("./expr.js")).expr,
  factor: async () => (await import("./factor.js")).factor,
  jq: async () => (await import("./jq/index.js")).jq,
  numfmt: async () => (await import("./numfmt.js")).numfmt,
  patch: async () => (await import("./patch/index.js")).patch,
  sqlite3: async () => (await import("./sqlite/index.js")).sqlite3,
  yq: async () => (await import("./yq/index.js")).yq,
};
