// The host tools that a call may use.

import { ConfigError } from "../errors.js";
import { checkArray, show } from "../validate.js";
import { type CompiledTool, compileTool, type Tool } from "./tool.js";

export type { Tool };

export class Toolbox {
  static readonly EMPTY = new Toolbox(new Map());

  private constructor(private readonly byName: ReadonlyMap<string, CompiledTool>) {}

  /** These tools and more, which replace those of the same name. Throws `ConfigError` for one that is not valid. */
  with(tools: readonly Tool[]): Toolbox {
    checkArray("tools", tools);
    const added = new Map<string, CompiledTool>();
    for (const tool of tools) {
      const compiled = compileTool(tool);
      if (added.has(tool.name))
        throw new ConfigError(`Invalid tools: two are named ${show(tool.name)}. Rename one of them`);
      added.set(tool.name, compiled);
    }
    return added.size === 0 ? this : new Toolbox(new Map([...this.byName, ...added]));
  }

  get(name: string): CompiledTool | undefined {
    return this.byName.get(name);
  }

  all(): CompiledTool[] {
    return [...this.byName.values()];
  }

  list(): readonly Tool[] {
    return this.all().map(({ tool }) => tool);
  }
}
