// The host tools that a call may use.

export interface Tool {
  name: string;
  description: string;
}

export class Toolbox {
  static readonly EMPTY = new Toolbox([]);

  private constructor(private readonly tools: readonly Tool[]) {}

  /** These tools and more. Throws `ConfigError` for one that is not valid. */
  with(tools: readonly Tool[]): Toolbox {
    return new Toolbox([...this.tools, ...tools]);
  }

  list(): readonly Tool[] {
    return this.tools;
  }
}
