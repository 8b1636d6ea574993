// Chooses the lines that are worth searching for a partner. The rest are changes from the start, which saves time,
// and keeps a rewritten block whole where a blank line or a brace in it happens to match.

/** A line is `0` if the other file lacks it, `*` if it has it very often, and `=` otherwise. */
function classify(lines: number[], others: number[]): string {
  const counts = new Map<number, number>();
  for (const line of others) counts.set(line, (counts.get(line) ?? 0) + 1);
  const often = 5 * roughRoot(lines.length / 64);
  return lines.map((line) => (!counts.has(line) ? "0" : (counts.get(line) as number) > often ? "*" : "=")).join("");
}

/** The greatest power of 2 that is no more than the square root, and at least 1. */
const roughRoot = (n: number): number => 2 ** Math.floor(Math.log2(Math.max(n, 1)) / 2);

const keep = (marks: string): string => marks.replaceAll("*", "=");

/** Keeps the common lines at the start of a run, until it is plainly a run of missing ones. */
function keepLeading(run: string): string {
  const ends = [run.indexOf("000"), run.indexOf("0", 8), run.length].filter((index) => index >= 0);
  return keep(run.slice(0, Math.min(...ends))) + run.slice(Math.min(...ends));
}

const backwards = (marks: string): string => [...marks].reverse().join("");

/** Common lines are passed over only where a few lie scattered deep in a run of missing ones. */
function settle(run: string): string {
  const end = run.lastIndexOf("0") + 1;
  const core = run.slice(0, end);
  const common = core.length - core.replaceAll("*", "").length;
  if (common === 0 || common * 4 > core.length) return keep(run);
  const scattered = core.replace(/\*+/g, (cluster) =>
    cluster.length > roughRoot(core.length / 4) ? keep(cluster) : cluster,
  );
  return backwards(keepLeading(backwards(keepLeading(scattered)))).replaceAll("*", "0") + keep(run.slice(end));
}

/** Their indexes. With `minimal`, only lines that have no partner at all are left out. */
export function candidates(lines: number[], others: number[], minimal: boolean): number[] {
  const marks = classify(lines, others).replace(/0[0*]*/g, minimal ? keep : settle);
  return [...lines.keys()].filter((at) => marks[at] !== "0");
}
