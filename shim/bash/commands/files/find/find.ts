// find

import { command } from "../../shared/errors.js";
import { curly } from "../../shared/quote.js";
import { type Follow, type Walker, walk } from "../common/walk.js";
import { parseExpression } from "./expression.js";
import { Search } from "./search.js";

const FOLLOW: Record<string, Follow> = { "-P": "never", "-H": "root", "-L": "always" };

export const find = command(async (io) => {
  const search = new Search(io);
  while (/^-([PHL-]|O\d+)$/.test(search.peek() ?? "")) search.follow = FOLLOW[search.take() as string] ?? search.follow;
  while (!/^(-.+|[(!])$/s.test(search.peek() ?? "!")) search.roots.push(search.take() as string);
  if (search.roots.length === 0) search.roots.push(".");
  const test = parseExpression(search);
  const walker: Walker = {
    follow: search.follow,
    onError: (path, error) => io.failOn(curly(path), error),
    onLoop: (path, above) =>
      io.fail(`File system loop detected; ${curly(path)} is part of the same file system loop as ${curly(above)}.`),
  };

  for (const root of search.roots) {
    if (search.hasQuit) break;
    for (const entry of walk(io, root, walker)) {
      if (entry.depth >= search.maxDepth) entry.pruned = true;
      if (entry.depth < search.minDepth || (entry.isFolder && entry.leaving !== search.contentsFirst)) continue;
      try {
        const result = test(entry);
        if (typeof result !== "boolean") await result;
      } catch (error) {
        io.failOn(curly(entry.path), error);
      }
      if (search.hasQuit) break;
    }
  }
  for (const ending of search.endings) await ending();
  return search.failed ? 1 : undefined;
});
