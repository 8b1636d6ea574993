// install

import { S_IFDIR, S_IFREG } from "../../../protocol/files.js";
import type { Invocation } from "../command.js";
import { optionParser, UsageError } from "../options.js";
import { attempt, command, Fatal, quietly } from "../shared/errors.js";
import { curly, quoted } from "../shared/quote.js";
import { idOf } from "./chown.js";
import { Copier } from "./common/copier.js";
import { chmod, isFolder, probe } from "./common/fs.js";
import { parseMode } from "./common/modes.js";
import { dirName } from "./common/paths.js";
import { Input } from "./common/streams.js";
import { backupMaker, TARGET_OPTIONS, targets } from "./common/targets.js";
import { makeFolders } from "./mkdir.js";

const parse = optionParser({
  ...TARGET_OPTIONS,
  folders: "-d --directory",
  parents: "-D",
  mode: "-m --mode=",
  user: "-o --owner=",
  group: "-g --group=",
  keepTimes: "-p --preserve-timestamps",
  compare: "-C --compare",
  copy: "-c",
});

function isInstalled(io: Invocation, source: string, target: string, mode: number): boolean {
  const [from, to] = [probe(io, source), probe(io, target, false)];
  if (!from || to?.mode !== (S_IFREG | mode) || from.size !== to.size) return false;
  using wanted = new Input(io, source);
  using present = new Input(io, target);
  const chunks = present[Symbol.iterator]();
  for (const chunk of wanted) if (!chunks.next().value?.equals(chunk)) return false;
  return true;
}

export const install = command((io) => {
  const options = parse(io.args);
  const modeText = options.get("mode") ?? "755";
  const mode = parseMode(modeText)?.(options.has("folders") ? S_IFDIR : 0, 0);
  if (mode === undefined) throw new Fatal(`invalid mode ${curly(modeText)}`);
  for (const kind of ["user", "group"] as const) {
    const name = options.get(kind) ?? "root";
    if (idOf(name) !== 0) throw new Fatal(`invalid ${kind} ${quoted(name)}`);
  }
  const { operands } = options;
  if (operands.length === 0) throw new UsageError("missing file operand");
  const verbose = options.has("verbose");
  const makeFolder = (path: string): boolean =>
    makeFolders(io, path, (made) => verbose && io.out(`install: creating directory ${quoted(made)}\n`));
  const setMode = (path: string): boolean =>
    attempt(io, `cannot change permissions of ${quoted(path)}`, () => chmod(io, path, mode));

  if (options.has("folders")) {
    for (const path of operands) if (makeFolder(path)) setMode(path);
    return;
  }
  if (options.has("parents") && !makeFolder(options.get("folder") ?? dirName(operands.at(-1) as string))) return;
  const preserve = new Set(options.has("keepTimes") ? ["timestamps"] : []);
  const copier = new Copier(io, {
    follow: "always",
    remove: "always",
    preserve,
    verbose,
    backup: backupMaker(io, options),
  });
  const { sources, targetOf } = targets(io, options);
  for (const source of sources) {
    const target = targetOf(source);
    if (isFolder(io, source)) io.fail(`omitting directory ${quoted(source)}`);
    else if (options.has("compare") && quietly(() => isInstalled(io, source, target, mode))) continue;
    else if (copier.copy(source, target)) setMode(target);
  }
});
