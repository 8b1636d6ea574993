// One sandbox's Python interpreters: the notebook, which keeps its globals, and clean spares for everything else.
// None of them ever serves another sandbox.

import type { PythonOutcome } from "../../shim/protocol/python.js";
import type { Kernel } from "../kernel.js";
import { jobContext, type Launch } from "../runtime/process.js";
import { BytecodeCache } from "./bytecode.js";
import { idleNotebooks, idleSpares } from "./idle.js";
import { Interpreter, MIN_MEMORY_BYTES } from "./interpreter.js";
import type { Package } from "./packages/package.js";

const MAX_IDLE_SPARES = 8;
const SPARE_IDLE_MS = 60_000;

export class PythonRuntime {
  /** Those that `preloadPackages` has named, by name. Every interpreter of the sandbox has them. */
  readonly packages = new Map<string, Package>();
  readonly bytecode = new BytecodeCache();
  readonly #all = new Set<Interpreter>();
  readonly #spares = new Map<Interpreter, NodeJS.Timeout | undefined>();
  #notebook: Interpreter | undefined;
  #isNotebookBusy = false;

  constructor(private readonly kernel: Kernel) {}

  /** Called once the sandbox is up. */
  start(): void {
    const { config, limits } = this.kernel;
    if (config.python.prewarm && limits.maxMemoryBytes >= MIN_MEMORY_BYTES)
      this.#spares.set(this.#create(true), undefined);
  }

  /** Runs a `python3` command line in a clean interpreter, and returns its exit code. */
  async runCommand(launch: Launch, argv: string[]): Promise<number> {
    const interpreter = this.#takeSpare();
    try {
      return (await interpreter.run(launch, () => ({ kind: "command", argv, ...this.#context(launch) }))).exitCode;
    } finally {
      await interpreter.files.closeAll(launch.call);
      this.#park(interpreter);
    }
  }

  /** Runs code in the notebook. `onRestart` is called if its globals are lost, or have been since the last call. */
  async runCell(launch: Launch, code: string, onRestart: () => void): Promise<PythonOutcome> {
    const run = (interpreter: Interpreter): Promise<PythonOutcome> =>
      interpreter.run(launch, () => ({ kind: "cell", code, ...this.#context(launch) }));
    if (this.#isNotebookBusy) {
      // The notebook is waiting for the hook or tool that made this call.
      const guest = this.#takeSpare();
      return run(guest).finally(() => this.#discard(guest, launch));
    }
    const dropIfDead = async (): Promise<void> => {
      const notebook = this.#notebook;
      if (!notebook || notebook.isAlive) return;
      this.#notebook = undefined;
      onRestart();
      await this.#discard(notebook, launch);
    };
    this.#isNotebookBusy = true;
    try {
      await dropIfDead();
      this.#notebook ??= this.#takeSpare();
      idleNotebooks.remove(this.#notebook);
      return await run(this.#notebook);
    } finally {
      this.#isNotebookBusy = false;
      await dropIfDead();
      if (this.#notebook) idleNotebooks.add(this.#notebook, this.kernel.config.python.maxIdleInterpreters ?? Infinity);
    }
  }

  install(added: Package): void {
    const { name, sha256 } = added.info;
    if (this.packages.get(name)?.info.sha256 === sha256) return;
    // Its files may replace others.
    this.bytecode.clear();
    this.packages.delete(name);
    this.packages.set(name, added);
  }

  async close(): Promise<void> {
    this.bytecode.clear();
    this.packages.clear();
    await Promise.all([...this.#all].map((interpreter) => this.#discard(interpreter)));
  }

  #context(launch: Launch) {
    return { ...jobContext(launch), packages: [...this.packages.values()].map(({ info }) => info) };
  }

  #create(warm: boolean): Interpreter {
    const interpreter = new Interpreter(this.kernel, warm);
    this.#all.add(interpreter);
    return interpreter;
  }

  #takeSpare(): Interpreter {
    for (const spare of [...this.#spares.keys()].reverse()) {
      this.#unpark(spare);
      if (spare.isAlive) return spare;
      this.#forget(spare);
    }
    return this.#create(false);
  }

  #park(spare: Interpreter): void {
    if (!spare.isAlive) {
      this.#forget(spare);
      return;
    }
    const { prewarm, maxIdleInterpreters = MAX_IDLE_SPARES } = this.kernel.config.python;
    const stays = prewarm && this.#spares.size === 0;
    this.#spares.set(spare, stays ? undefined : setTimeout(() => this.#forget(spare), SPARE_IDLE_MS).unref());
    idleSpares.add(spare, maxIdleInterpreters);
  }

  #unpark(spare: Interpreter): void {
    clearTimeout(this.#spares.get(spare));
    this.#spares.delete(spare);
    idleSpares.remove(spare);
  }

  #forget(interpreter: Interpreter): void {
    interpreter.kill();
    this.#unpark(interpreter);
    idleNotebooks.remove(interpreter);
    this.#all.delete(interpreter);
  }

  #discard(interpreter: Interpreter, launch?: Launch): Promise<void> {
    this.#forget(interpreter);
    return interpreter.dispose(launch?.call);
  }
}
