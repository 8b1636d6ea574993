// The commands that are small languages, and those that compare files or work on numbers and dates.

import type { CommandTable } from "../command.js";

const awk = async () => (await import("./awk/index.js")).awk;

export const dataCommands: CommandTable = {
  awk,
  gawk: awk,
  date: async () => (await import("./date.js")).date,
  jq: async () => (await import("./jq/index.js")).jq,
};
