// Runs just-bash's own commands. This is the one place that reaches past its public interface, for the table of
// them: going through `Bash.exec` would decode their output as text, by guesswork.

import { Buffer } from "node:buffer";
import {
  Bash,
  type Command,
  createCommandContext,
  type ExecResult,
  type ResolvedCommandContext,
  stdoutKind,
  unsafeBytesFromLatin1,
} from "just-bash";
import type { Captured } from "../commands/command.js";
import { commandNames } from "../commands/index.js";
import { initialize, runSource } from "../interpreter/run.js";
import type { ShellInvocation } from "../invocation.js";
import { singleQuote } from "../syntax/escapes.js";
import { asBuffer, decode, encode } from "../text.js";
import { KernelFs } from "./kernel-fs.js";

const { commands, limits } = new Bash({ defenseInDepth: false }) as unknown as {
  commands: Map<string, Command>;
  limits: ResolvedCommandContext["limits"];
};

/** The sandbox has its own limits on time and memory. Only those that keep just-bash's stack short stay. */
function limitsFor({ shell }: ShellInvocation): ResolvedCommandContext["limits"] {
  const raised = Object.entries(limits).map(([name, value]) => {
    if (/Depth$|TimeoutMs$/.test(name)) return [name, value];
    return [name, /(Bytes|Size|Length)$/.test(name) ? shell.job.maxTextLength : Number.MAX_SAFE_INTEGER];
  });
  return Object.fromEntries(raised);
}

type Exec = NonNullable<ResolvedCommandContext["exec"]>;

const execFor =
  (io: ShellInvocation): Exec =>
  async (script, { stdin = "", stdinKind, cwd, env, replaceEnv, args = [] }) => {
    const options = {
      stdin: stdinKind === "bytes" ? Buffer.from(stdin, "latin1") : encode(stdin),
      cwd,
      env: { ...(replaceEnv ? {} : io.env), ...env },
    };
    const { stdout, stderr, exitCode } = await io.capture(options, (child) => {
      initialize(child);
      return runSource(child, [script, ...args.map(singleQuote)].join(" "));
    });
    return { stdout: decode(stdout), stderr: decode(stderr), exitCode };
  };

export async function runJustBashCommand(io: ShellInvocation, args: string[], stdin?: Uint8Array): Promise<Captured> {
  const command = commands.get(io.name);
  if (!command) throw new Error("just-bash has no such command");
  const context = createCommandContext({
    fs: new KernelFs(io),
    cwd: io.cwd,
    env: new Map(Object.entries(io.env)),
    exportedEnv: io.env,
    exec: execFor(io),
    getRegisteredCommands: () => commandNames,
  });
  let input: string | undefined;
  Object.defineProperties(context, {
    limits: { value: limitsFor(io) },
    // Taken only if it is looked at, so that a command inside `while read` leaves the loop's input alone.
    stdin: {
      get() {
        input ??= asBuffer(stdin ?? io.stdin()).toString("latin1");
        return unsafeBytesFromLatin1(input);
      },
    },
  });
  const result: ExecResult = await command.execute(args, context as ResolvedCommandContext).catch((error: unknown) => {
    if (error instanceof Error && error.name === "ExecutionLimitError" && /size|length|bytes/.test(error.message))
      io.shell.job.exceed("maxMemoryBytes");
    throw error;
  });
  const stdout = stdoutKind(result) === "bytes" ? Buffer.from(result.stdout, "latin1") : encode(result.stdout);
  return { stdout, stderr: encode(result.stderr), exitCode: result.exitCode };
}
