// Runs tasks one at a time, in the order given.

const ignore = (): void => {};

export class Queue {
  #tail: Promise<void> = Promise.resolve();

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#tail.then(task);
    this.#tail = result.then(ignore, ignore);
    return result;
  }

  /** Settles once every task given so far has. */
  drained(): Promise<void> {
    return this.#tail;
  }
}
