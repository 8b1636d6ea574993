// The actions of a `find` expression.

import { encode } from "../../../text.js";
import { attempt, Fatal, required } from "../../shared/errors.js";
import { curly } from "../../shared/quote.js";
import { rmdir, unlink } from "../common/fs.js";
import { ask } from "../common/input.js";
import { dirName } from "../common/paths.js";
import type { Entry } from "../common/walk.js";
import { compileFormat, compileListing } from "./printf.js";
import type { Primary, Search, Test } from "./search.js";

/** As much as GNU's find puts on one command line. */
const MAX_BATCH_CHARS = 128 << 10;

const files = new WeakMap<Search, Map<string, string[]>>();

/** Where `-fprint` and its kin write. Those that name one file share it. */
function fileSink(search: Search, path: string): (text: string) => void {
  const { io } = search;
  if (path === "/dev/stdout" || path === "/dev/stderr") return (text) => io.write(path, text);
  const open = files.get(search) ?? new Map<string, string[]>();
  const lines = open.get(path) ?? [];
  if (!open.has(path)) {
    required(curly(path), () => io.write(path, ""));
    search.endings.push(() => void attempt(io, curly(path), () => io.write(path, encode(lines.join("")))));
  }
  files.set(search, open.set(path, lines));
  return (text) => lines.push(text);
}

const printer =
  (compile: (search: Search, name: string) => (entry: Entry) => string): Primary =>
  (search, name) => {
    const write = name.startsWith("-f")
      ? fileSink(search, search.argument(name))
      : (text: string) => search.io.out(text);
    const render = compile(search, name);
    search.hasAction = true;
    return (entry) => {
      write(render(entry));
      return true;
    };
  };

export const print = printer(() => (entry) => `${entry.path}\n`);
const print0 = printer(() => (entry) => `${entry.path}\0`);
const printf = printer((search, name) => compileFormat(search.io, search.argument(name)));
const list = printer(({ io }) => compileListing(io));

async function succeeds({ io }: Search, argv: string[], folder: string | undefined): Promise<boolean> {
  const cwd = folder === undefined ? io.cwd : io.kernel.call("realpath", [io.path(folder)]);
  const result = await io.run(argv, { cwd });
  const isMissing =
    result.exitCode === 127 && result.stderr.toString() === `find: '${argv[0]}': No such file or directory\n`;
  if (isMissing) io.err(`find: ${curly(argv[0] as string)}: No such file or directory\n`);
  else io.forward(result);
  return result.exitCode === 0;
}

type Locate = (entry: Entry) => [name: string, folder: string | undefined];

function batched(search: Search, argv: string[], locate: Locate): Test {
  let batch = { names: [] as string[], chars: 0, folder: undefined as string | undefined };
  const flush = async (): Promise<void> => {
    const { names, folder } = batch;
    batch = { names: [], chars: 0, folder };
    if (names.length > 0 && !(await succeeds(search, [...argv, ...names], folder))) search.failed = true;
  };
  search.endings.push(flush);
  return (entry) => {
    const [name, folder] = locate(entry);
    const add = (): true => {
      batch.names.push(name);
      batch.chars += name.length + 1;
      batch.folder = folder;
      return true;
    };
    return folder !== batch.folder || batch.chars + name.length > MAX_BATCH_CHARS ? flush().then(add) : add();
  };
}

const exec: Primary = (search, name) => {
  const asks = name.startsWith("-ok");
  const locate: Locate = name.endsWith("dir")
    ? (entry) => [`./${entry.name}`, dirName(entry.path)]
    : ({ path }) => [path, undefined];
  const argv: string[] = [];
  search.hasAction = true;
  for (let word = search.argument(name); word !== ";"; word = search.argument(name)) {
    if (word === "+" && !asks && argv.at(-1)?.includes("{}")) {
      const last = argv.pop() as string;
      if (argv.some((each) => each.includes("{}")))
        throw new Fatal(`Only one instance of {} is supported with ${name} ... +`);
      if (last !== "{}")
        throw new Fatal(`In ‘${name} ... {} +’ the ‘{}’ must appear by itself, but you specified ${curly(last)}`);
      return batched(search, argv, locate);
    }
    argv.push(word);
  }
  if (argv.length === 0) throw new Fatal(`invalid argument \`;' to \`${name}'`);
  return (entry) => {
    if (asks && !/^y/i.test(ask(search.io, `< ${argv[0]} ... ${entry.path} > ? `) ?? "")) return false;
    const [path, folder] = locate(entry);
    return succeeds(
      search,
      argv.map((word) => word.split("{}").join(path)),
      folder,
    );
  };
};

export const ACTIONS: Record<string, Primary> = {
  "-print": print,
  "-fprint": print,
  "-print0": print0,
  "-fprint0": print0,
  "-printf": printf,
  "-fprintf": printf,
  "-ls": list,
  "-fls": list,
  "-exec": exec,
  "-execdir": exec,
  "-ok": exec,
  "-okdir": exec,
  "-prune": () => (entry) => (entry.pruned = true),
  "-quit": (search) => () => (search.hasQuit = true),
  "-delete": (search) => {
    const { io } = search;
    search.hasAction = true;
    return ({ path, isFolder }) =>
      path === "." || attempt(io, `cannot delete ${curly(path)}`, () => (isFolder ? rmdir : unlink)(io, path));
  },
};
