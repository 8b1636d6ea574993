// The work behind each review method, inside one call.

import type { Pattern } from "../../policy/pattern.js";
import type { Change } from "../changes.js";
import { breathe } from "../mounts/host-access.js";
import type { Overlay } from "../mounts/overlay.js";
import { compareText } from "../paths.js";
import type { Access } from "./access.js";
import { HostWriter } from "./host-writer.js";
import { checkPlan } from "./plan.js";
import { type Comparison, type Difference, scan } from "./scan.js";
import { type Criteria, select, toChanges } from "./select.js";

export { accessOf } from "./access.js";

type Choice = Omit<Criteria, "changing">;

export class Reviewer {
  constructor(
    private readonly overlay: Overlay,
    private readonly accessTo: Access,
  ) {}

  async status(choice: Choice): Promise<Change[]> {
    return toChanges((await this.#choose({ ...choice, changing: "host" })).chosen);
  }

  async diff(choice: Choice): Promise<string> {
    const { chosen } = await this.#choose({ ...choice, changing: "host" });
    const { patchRoot, toPatch } = await import("./patch.js");
    return toPatch(chosen, patchRoot(this.overlay.layers.layout.hosts), this.accessTo);
  }

  /** If writing fails half way, the sandbox keeps everything. What the host has by then is no longer a difference. */
  async accept(choice: Choice, force: boolean): Promise<Change[]> {
    const { chosen, settled } = await this.#choose({ ...choice, changing: "host" });
    await checkPlan(chosen, { action: "accept", force, accessTo: this.accessTo });
    const writer = new HostWriter("accept", false);
    await writer.write(chosen);
    await this.#drop([...chosen, ...settled]);
    return toChanges(chosen.filter((difference) => !writer.kept.has(difference)));
  }

  async reject(patterns: Pattern[] | undefined): Promise<Change[]> {
    const { chosen, settled } = await this.#choose({ patterns, ignored: true, changing: "sandbox" });
    await this.#drop([...chosen, ...settled]);
    return toChanges(chosen);
  }

  async sync(): Promise<void> {
    await this.#drop((await scan(this.overlay.layers, "overlay")).settled);
  }

  async #choose(criteria: Criteria): Promise<{ chosen: Difference[]; settled: Comparison[] }> {
    const { differences, settled } = await scan(this.overlay.layers, "overlay");
    return { chosen: await select(differences, criteria), settled };
  }

  async #drop(entries: Comparison[]): Promise<void> {
    const { layers, files } = this.overlay;
    const paths = new Set(entries.map(({ path }) => path).sort((a, b) => compareText(b, a)));
    await files.detach((path) => paths.has(path));
    for (const path of paths) {
      await breathe();
      await layers.drop(path);
    }
  }
}
