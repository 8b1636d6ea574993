// Runs lists of commands: `;`, `&&`, `||` and `&`, and what `set -e` and the ERR trap make of a failure.

import { nullDevice } from "../io/streams.js";
import { type PipelineNode, plainText, type StatementNode } from "../syntax/nodes.js";
import { Exit } from "./control.js";
import { runPipeline } from "./pipeline.js";
import { runShell } from "./run.js";
import type { BackgroundJob, Shell } from "./shell.js";
import { runTrap } from "./signals.js";

export async function runStatements(shell: Shell, statements: StatementNode[]): Promise<number> {
  let status = 0;
  for (const statement of statements) {
    if (shell.options.has("noexec")) break;
    status = shell.status = statement.background ? startJob(shell, statement) : await runAndOr(shell, statement);
  }
  return status;
}

/** Runs `work` where its failure is an answer, as in the condition of an `if`. */
export async function testing(shell: Shell, work: () => Promise<number>): Promise<number> {
  shell.testDepth++;
  try {
    return await work();
  } finally {
    shell.testDepth--;
  }
}

/** The failure of any other is that of a command inside it, which has had its say. */
const FAILS_BY_ITSELF = new Set(["SimpleCommand", "Subshell", "ArithmeticCommand", "ConditionalCommand"]);

const failsByItself = ({ commands }: PipelineNode): boolean =>
  commands.length > 1 || FAILS_BY_ITSELF.has(commands[0]?.type ?? "");

export async function onFailure(shell: Shell, status: number): Promise<void> {
  if (shell.testDepth > 0) return;
  shell.status = status;
  await runTrap(shell, "ERR");
  if (shell.options.has("errexit")) throw new Exit(status);
}

async function runAndOr(shell: Shell, { pipelines, operators }: StatementNode): Promise<number> {
  let status = 0;
  for (let index = 0; index < pipelines.length; index++) {
    if (index > 0 && (operators[index - 1] === "&&") !== (status === 0)) continue;
    const pipeline = pipelines[index] as PipelineNode;
    const isTested = pipeline.negated || index < pipelines.length - 1;
    const isTrapped = shell.traps.has("ERR");
    status = await (isTested ? testing(shell, () => runPipeline(shell, pipeline)) : runPipeline(shell, pipeline));
    if (pipeline.negated) status = Number(status === 0);
    shell.status = status;
    if (status === 0 || isTested || !failsByItself(pipeline)) continue;
    if (isTrapped || shell.options.has("errexit")) await onFailure(shell, status);
  }
  return status;
}

function startJob(shell: Shell, statement: StatementNode): number {
  const { job } = shell;
  const child = shell.subshell();
  child.parent = undefined;
  if (child.fds.get(0) === job.stdin) child.setDescriptor(0, nullDevice());
  shell.variables.stopWritingInPlace();
  const entry: BackgroundJob = {
    number: (shell.jobs.findLast(({ reaped }) => !reaped)?.number ?? 0) + 1,
    shell: child,
    startedBy: shell.pid,
    text: statement.sourceText ?? "",
  };
  shell.jobs.push(entry);
  shell.lastJobPid = child.pid;
  job.adopt(child);
  // `( … ) &` is one process, so that a signal for `$!` meets the traps that are set inside.
  const [only, ...others] = statement.pipelines.flatMap(({ commands }) => commands);
  const isSubshell = only?.type === "Subshell" && others.length === 0 && only.redirections.length === 0;
  const name = only?.type === "SimpleCommand" && others.length === 0 ? (plainText(only.name) ?? "") : undefined;
  if (name !== undefined && !shell.functions.has(name) && !/^(eval|source|\.)$/.test(name)) child.execPid = child.pid;
  job.tasks.start(async () => {
    const body = () => (isSubshell ? runStatements(child, only.body) : runAndOr(child, statement));
    entry.status = await runShell(child, body).catch((error: unknown) => job.statusAfter(error));
    entry.endedAt = job.tasks.now;
    job.background.delete(child);
  });
  return 0;
}
