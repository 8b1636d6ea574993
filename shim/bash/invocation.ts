// Runs one of our commands as a just-bash command.

import { Buffer } from "node:buffer";
import {
  type ExecResult,
  type Command as JustBashCommand,
  latin1FromBytes,
  type ResolvedCommandContext,
  stdoutAsBytes,
} from "just-bash";
import type { KernelClient } from "../kernel-client.js";
import type { BashJob } from "../protocol/bash.js";
import { Errno, strerror } from "../protocol/errno.js";
import { CHUNK_BYTES, O_RDONLY } from "../protocol/files.js";
import type { Captured, Command, Invocation, RunOptions } from "./commands/command.js";
import { UsageError } from "./commands/options.js";
import { readFile, writeFile } from "./file-io.js";
import { asBuffer, decode, encode } from "./text.js";

const bytesOf = (data: string | Uint8Array): Buffer => (typeof data === "string" ? encode(data) : Buffer.from(data));
const isStdin = (operand: string): boolean => operand === "-" || operand === "/dev/stdin";
const quote = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

const captured = (result: ExecResult): Captured => ({
  stdout: Buffer.from(latin1FromBytes(stdoutAsBytes(result)), "latin1"),
  stderr: encode(result.stderr),
  exitCode: result.exitCode,
});

class JustBashInvocation implements Invocation {
  readonly cwd: string;
  readonly env: Record<string, string>;
  readonly direct = { stdout: undefined, stderr: undefined };
  readonly stdout: Buffer[] = [];
  readonly stderr: Buffer[] = [];
  status = 0;
  #stdinTaken = false;

  constructor(
    readonly name: string,
    readonly args: string[],
    private readonly context: ResolvedCommandContext,
    readonly kernel: KernelClient,
    readonly job: BashJob,
  ) {
    this.cwd = context.cwd;
    this.env = context.exportedEnv ?? {};
  }

  timeLeftMs(): number | undefined {
    return undefined;
  }

  now(): number {
    return this.job.seed === null ? Date.now() : this.kernel.call("now", []);
  }

  random(): number {
    return Math.random();
  }

  stdin(): Buffer {
    const text = this.#stdinTaken ? "" : latin1FromBytes(this.context.stdin);
    this.#stdinTaken = true;
    return Buffer.from(text, "latin1");
  }

  out(data: string | Uint8Array): void {
    this.stdout.push(bytesOf(data));
  }

  err(data: string | Uint8Array): void {
    this.stderr.push(bytesOf(data));
  }

  fail(message: string): void {
    this.err(`${this.name}: ${message}\n`);
    this.status = 1;
  }

  failOn(subject: string, error: unknown): Errno {
    if (!(error instanceof Errno) || error.code === "EINTR") throw error;
    this.fail(`${subject}: ${strerror(error.code)}`);
    return error;
  }

  path(operand: string): string {
    return operand === "" || operand.startsWith("/") ? operand : `${this.cwd}/${operand}`;
  }

  read(operand: string): Buffer {
    return isStdin(operand)
      ? this.stdin()
      : readFile(this.kernel, this.path(operand), this.job.limits.maxMemoryBytes / 2);
  }

  *chunks(operand: string): Generator<Uint8Array> {
    if (isStdin(operand)) {
      yield this.stdin();
      return;
    }
    const { fd } = this.kernel.call("open", [this.path(operand), O_RDONLY, 0]);
    try {
      for (let offset = 0; ; ) {
        const bytes = Buffer.from(this.kernel.exchange("read", [fd, offset, CHUNK_BYTES]).bytes);
        if (bytes.length === 0) return;
        offset += bytes.length;
        yield bytes;
      }
    } finally {
      this.kernel.call("close", [fd]);
    }
  }

  write(operand: string, data: string | Uint8Array, append = false): void {
    if (operand === "/dev/stdout") this.out(data);
    else if (operand === "/dev/stderr") this.err(data);
    else writeFile(this.kernel, this.path(operand), typeof data === "string" ? encode(data) : data, append);
  }

  async run(argv: string[], { stdin, cwd = this.cwd, env = this.env }: RunOptions = {}): Promise<Captured> {
    const input = stdin ? asBuffer(stdin).toString("latin1") : "";
    const result = await this.context.exec?.(argv.map(quote).join(" "), {
      cwd,
      env,
      replaceEnv: true,
      stdin: input,
      stdinKind: "bytes",
    });
    return captured(result as ExecResult);
  }

  async builtin(args: string[], stdin?: Uint8Array): Promise<Captured> {
    if (stdin) throw new Errno("ENOSYS");
    return captured((await this.context.origCommand?.(args)) as ExecResult);
  }

  forward({ stdout, stderr, exitCode }: Captured): number {
    this.out(stdout);
    this.err(stderr);
    return exitCode;
  }
}

export function asJustBashCommand(
  name: string,
  load: () => Promise<Command>,
  kernel: KernelClient,
  job: BashJob,
): JustBashCommand {
  return {
    name,
    async execute(args, context) {
      const command = await load();
      const io = new JustBashInvocation(name, args, context, kernel, job);
      let exitCode: number;
      try {
        exitCode = (await command(io)) ?? io.status;
      } catch (error) {
        if (!(error instanceof UsageError || error instanceof Errno)) throw error;
        io.fail(error instanceof Errno ? strerror(error.code) : error.message);
        exitCode = error instanceof UsageError ? (command.usageStatus ?? 1) : 1;
      }
      const stdout = Buffer.concat(io.stdout).toString("latin1");
      return {
        stdout,
        stdoutKind: "bytes",
        stdoutEncoding: "binary",
        stderr: decode(Buffer.concat(io.stderr)),
        exitCode,
      };
    },
  };
}
