// What is thrown to leave a command early. None is an `Error`: they are ordinary control flow, and a stack costs time.

/** `exit`, or anything else that ends the nearest shell. */
export class Exit {
  constructor(readonly status: number) {}
}

export class Return {
  constructor(readonly status: number) {}
}

/** `break` or `continue`. */
export class LoopJump {
  constructor(
    public levels: number,
    readonly continues: boolean,
  ) {}
}

/** A signal that ends `target` and whatever runs inside it. */
export class Killed {
  constructor(
    readonly target: object,
    readonly signal: number,
  ) {}
}

/** A write that nobody will read. It ends the writer, as SIGPIPE does. */
export class BrokenPipe {}

/** The kernel is stopping the whole call. */
export class Stop {}

/** A failed expansion or assignment. Bash drops the rest of the line, or exits if it is `fatal`. */
export class ShellError {
  /** Where it happened, once that is no longer where the shell is. */
  prefix: string | undefined;

  constructor(
    readonly message: string,
    readonly fatal = false,
  ) {}

  report(shell: { prefix: string; printError(text: string): void }): void {
    shell.printError(`${this.prefix ?? shell.prefix}${this.message}\n`);
  }
}

export const SIGPIPE_STATUS = 141;
