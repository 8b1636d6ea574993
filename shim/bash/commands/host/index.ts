// The commands that reach the host: its tools and the network.

import type { CommandTable } from "../command.js";

export const hostCommands: CommandTable = {
  tools: async () => (await import("./tools.js")).tools,
  curl: async () => (await import("./curl.js")).curl,
  wget: async () => (await import("./wget.js")).wget,
};
