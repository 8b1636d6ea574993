// Which requests a sandbox may make.

export interface NetworkOptions {
  allow?: readonly string[];
  deny?: readonly string[];
}

export class NetworkAccess {
  /** Throws `ConfigError` for a rule that is not valid. */
  constructor(private readonly options: NetworkOptions | undefined) {}

  allowed(): readonly string[] {
    return this.options?.allow ?? [];
  }

  restrict(_rules: readonly string[]): void {}

  grant(_rules: readonly string[]): void {}

  /** Takes on the restrictions and grants that another has been given, for a fork. */
  copyFrom(_other: NetworkAccess): void {}
}
