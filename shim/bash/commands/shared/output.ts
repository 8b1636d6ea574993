// Gathers many small pieces of output into few large ones.

const FLUSH_LENGTH = 1 << 16;

export class Output {
  #pending = "";

  constructor(
    private readonly deliver: (text: string) => void,
    public gathering = true,
  ) {}

  write(text: string): void {
    this.#pending += text;
    if (!this.gathering || this.#pending.length >= FLUSH_LENGTH) this.flush();
  }

  flush(): void {
    const text = this.#pending;
    this.#pending = "";
    if (text !== "") this.deliver(text);
  }
}
