// Runs pipelines. The stages run one after another, each to its end, with its output held for the next.

import { performance } from "node:perf_hooks";
import { Redirects } from "../io/redirects.js";
import type { Descriptor } from "../io/streams.js";
import type { CommandNode, PipelineNode } from "../syntax/nodes.js";
import { runCommand } from "./compound.js";
import { SIGPIPE_STATUS } from "./control.js";
import { demandOf, Ration, rationedStages, StagePipe } from "./endless.js";
import { runShell } from "./run.js";
import type { Shell } from "./shell.js";
import { runInto } from "./substitution.js";

export async function runPipeline(shell: Shell, pipeline: PipelineNode): Promise<number> {
  const { commands, timed } = pipeline;
  const started = timed ? clock(shell) : 0;
  const only = commands.length === 1 ? (commands[0] as CommandNode) : undefined;
  const statuses = only ? [await runCommand(shell, only)] : await runStages(shell, pipeline);
  if (!only || only.type === "SimpleCommand" || only.type === "Subshell") shell.pipeStatus = statuses;
  while (shell.job.readers.length > 0) await shell.job.readers.shift()?.();
  if (timed) shell.printError(timeReport(shell, (clock(shell) - started) / 1000, pipeline.timePosix));
  return (shell.options.has("pipefail") ? statuses.findLast((status) => status !== 0) : statuses.at(-1)) ?? 0;
}

export const clock = ({ job }: Shell): number => (job.spec.seed === null ? performance.now() : job.now());

/** A thread's processor time cannot be had, so it shows as none. */
function timeReport({ variables }: Shell, seconds: number, posix = false): string {
  const format = posix
    ? "real %2R\nuser %2U\nsys %2S"
    : (variables.get("TIMEFORMAT") ?? "\nreal\t%3lR\nuser\t%3lU\nsys\t%3lS");
  const text = format.replace(/%(\d?)(l?)([RUSP%])/g, (_, digits, long, kind) => {
    const value = kind === "R" ? seconds : 0;
    const fixed = (long ? value % 60 : value).toFixed(Math.min(3, Number(digits || 3)));
    return kind === "%" ? "%" : long ? `${Math.floor(value / 60)}m${fixed}s` : fixed;
  });
  return text && `${text}\n`;
}

async function runStages(shell: Shell, { commands, pipeStderr }: PipelineNode): Promise<number[]> {
  const statuses: number[] = [];
  const last = commands.length - 1;

  /** Runs the stages from `start` until before `end`, and returns what they wrote. */
  async function run(start: number, end: number, input?: Descriptor, ration?: Ration): Promise<StagePipe> {
    const command = commands[start] as CommandNode;
    const output = new StagePipe(shell.job, await demandOf(shell, commands[start + 1]), ration);
    const child = shell.subshell();
    child.ration = ration;
    if (input) child.setDescriptor(0, input);
    const body = (): Promise<number> => {
      if (pipeStderr?.[start]) child.setDescriptor(2, child.fds.get(1));
      return runCommand(child, command);
    };
    statuses[start] = await (start < last ? runInto(child, output, body) : runShell(child, body));
    return start + 1 < end ? run(start + 1, end, output.reader(), ration) : output;
  }

  const done = rationedStages(commands);
  let output: StagePipe | undefined;
  for (let bytes = 64 * 1024; done > 0; bytes *= 4) {
    const ration = new Ration(bytes);
    output = await run(0, done, undefined, ration);
    if (ration.ranOut) statuses.fill(SIGPIPE_STATUS);
    if (!ration.ranOut || !output.wantsMore) break;
    output.drain();
  }

  const keepsLast = shell.options.has("lastpipe");
  const end = keepsLast ? last : last + 1;
  if (done < end) output = await run(done, end, output?.reader());
  if (!keepsLast) return statuses;
  const redirects = new Redirects(shell);
  redirects.set(0, output?.reader());
  try {
    return [...statuses, await runCommand(shell, commands[last] as CommandNode)];
  } finally {
    redirects.undo();
  }
}
