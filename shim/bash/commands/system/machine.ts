// The commands that describe the machine and its one user. They tell nothing of the host.

import type { Command } from "../command.js";
import { optionParser, UsageError } from "../options.js";

const noOptions = optionParser({});

const printing =
  (text: string): Command =>
  (io) => {
    const [extra] = noOptions(io.args).operands;
    if (extra !== undefined && !(io.name === "groups" && extra === "root"))
      throw new UsageError(`extra operand '${extra}'`);
    io.out(`${text}\n`);
  };

export const arch = printing("x86_64");
export const whoami = printing("root");
export const logname = whoami;
export const groups = whoami;

const unameOptions = optionParser({
  all: "-a --all",
  system: "-s --kernel-name",
  node: "-n --nodename",
  release: "-r --kernel-release",
  version: "-v --kernel-version",
  machine: "-m --machine",
  processor: "-p --processor",
  platform: "-i --hardware-platform",
  os: "-o --operating-system",
});

export const uname: Command = (io) => {
  const options = unameOptions(io.args);
  if (options.operands.length > 0) throw new UsageError(`extra operand '${options.operands[0]}'`);
  const facts = [
    ["system", "Linux"],
    ["node", io.job.hostname],
    ["release", "6.1.0-cofferdam"],
    ["version", "#1 SMP"],
    ["machine", "x86_64"],
    ["processor", "unknown"],
    ["platform", "unknown"],
    ["os", "GNU/Linux"],
  ] as const;
  const shown = facts.filter(([key, fact]) => (options.has("all") ? fact !== "unknown" : options.has(key)));
  io.out(`${shown.map(([, fact]) => fact).join(" ") || "Linux"}\n`);
};

const idOptions = optionParser({
  user: "-u --user",
  group: "-g --group",
  groups: "-G --groups",
  name: "-n --name",
  real: "-r --real",
});

export const id: Command = (io) => {
  const options = idOptions(io.args);
  const stranger = options.operands.find((user) => user !== "root" && user !== "0");
  if (stranger !== undefined) return io.fail(`'${stranger}': no such user`);
  if (options.last("user", "group", "groups")) return io.out(options.has("name") ? "root\n" : "0\n");
  if (options.last("name", "real")) return io.fail("cannot print only names or real IDs in default format");
  io.out("uid=0(root) gid=0(root) groups=0(root)\n");
};

const hostnameOptions = optionParser({
  short: "-s --short",
  full: "-f --fqdn --long",
  address: "-i -I --ip-address",
  domain: "-d --domain",
});

export const hostname: Command = (io) => {
  const options = hostnameOptions(io.args);
  if (options.operands.length > 0) return io.fail("the sandbox's host name cannot be changed");
  const [short, ...domain] = io.job.hostname.split(".");
  const answers = { short, full: io.job.hostname, address: "127.0.0.1", domain: domain.join(".") };
  io.out(`${answers[options.last("short", "full", "address", "domain") ?? "full"]}\n`);
};

const nprocOptions = optionParser({ all: "--all", ignore: "--ignore=" });

/** One command runs at a time. */
export const nproc: Command = (io) => {
  if (nprocOptions(io.args).operands.length > 0) throw new UsageError("extra operand");
  io.out("1\n");
};

const SETTINGS = new Map(
  Object.entries({
    _NPROCESSORS_CONF: 1,
    _NPROCESSORS_ONLN: 1,
    ARG_MAX: 2097152,
    CLK_TCK: 100,
    LONG_BIT: 64,
    NAME_MAX: 255,
    PAGE_SIZE: 4096,
    PAGESIZE: 4096,
    PATH: "/bin:/usr/bin",
    PATH_MAX: 4096,
  }),
);

export const getconf: Command = (io) => {
  const [name = ""] = noOptions(io.args).operands;
  if (SETTINGS.has(name)) return io.out(`${SETTINGS.get(name)}\n`);
  io.fail(`Unrecognized variable \`${name}'`);
  return 2;
};

const localeOptions = optionParser({ all: "-a --all-locales" });

export const locale: Command = (io) => {
  const options = localeOptions(io.args);
  const [keyword] = options.operands;
  if (options.has("all")) return io.out("C\nC.utf8\nPOSIX\n");
  if (keyword !== undefined) return keyword === "charmap" ? io.out("UTF-8\n") : io.fail(`unknown name "${keyword}"`);
  const { LANG = "", LC_ALL = "" } = io.env;
  const categories = ["CTYPE", "NUMERIC", "TIME", "COLLATE", "MONETARY", "MESSAGES"];
  io.out(
    `LANG=${LANG}\n${categories.map((each) => `LC_${each}="${LC_ALL || LANG || "POSIX"}"\n`).join("")}LC_ALL=${LC_ALL}\n`,
  );
};
