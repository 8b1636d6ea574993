// `cofferdam/deepagents`: a sandbox as the back end of a deep agent, which brings its own tools.

import { randomUUID } from "node:crypto";
import { AsyncLocalStorageProviderSingleton } from "@langchain/core/singletons";
import {
  BaseSandbox,
  type ExecuteResponse,
  type FileDownloadResponse,
  type FileOperationError,
  type FileUploadResponse,
  type SandboxBackendProtocolV2,
} from "deepagents";
import type { Shell } from "../api/bash.js";
import { CommandError, FileNotFoundError, PermissionError } from "../errors.js";
import { absolute, TMP } from "../fs/paths.js";
import type { Sandbox } from "../sandbox.js";
import { checkKeys } from "../validate.js";
import { type AgentToolOptions, explain, kernelOf, maxCharsOf } from "./agent-tools.js";
import { describeBash } from "./describe.js";
import { FileTools } from "./files.js";
import { cutMiddle, joinLines, notesOn } from "./outcome.js";

/** The framework passes no signal to a back end, but the run that is calling has one. */
const currentSignal = (): AbortSignal | undefined => AsyncLocalStorageProviderSingleton.getRunnableConfig()?.signal;

/** The framework keeps its own notes in these folders, and the root is read-only. */
const FRAMEWORK_FOLDER = /^\/(large_tool_results|conversation_history)(\/|$)/;

function codeOf(error: unknown): FileOperationError {
  if (error instanceof FileNotFoundError) return "file_not_found";
  if (error instanceof PermissionError) return "permission_denied";
  if (error instanceof CommandError) return error.errno === "EISDIR" ? "is_directory" : "invalid_path";
  throw error;
}

/** The framework's own file operations. They parse what their commands print, so each gets a fresh shell and all of its output. */
class Operations extends BaseSandbox {
  readonly id = `cofferdam-${randomUUID()}`;

  constructor(private readonly sandbox: Sandbox) {
    super();
  }

  async execute(command: string): Promise<ExecuteResponse> {
    const result = await this.sandbox.bash(command, { throwOnError: false, signal: currentSignal() });
    if (result.error && !(result.error instanceof CommandError)) throw result.error;
    const { stdout, stderr, exitCode, truncated } = result;
    return { output: exitCode === 0 ? stdout : stderr, exitCode, truncated };
  }

  async uploadFiles(files: [string, Uint8Array][]): Promise<FileUploadResponse[]> {
    for (const [path, bytes] of files) await this.sandbox.writeFile(path, bytes);
    return files.map(([path]) => ({ path, error: null }));
  }

  downloadFiles(paths: string[]): Promise<FileDownloadResponse[]> {
    return Promise.all(
      paths.map(async (path) => ({ path, content: await this.sandbox.readFileBytes(path), error: null })),
    );
  }
}

const orError = <T>(work: Promise<T>): Promise<T | { error: string }> =>
  work.catch((error: unknown) => ({ error: explain(error) }));

export interface SandboxBackend extends Required<SandboxBackendProtocolV2> {
  /** What this sandbox has and lacks, for the agent's system prompt. */
  readonly description: string;
}

/** For the `backend` option of `createDeepAgent`. */
export function sandboxBackend(
  sandbox: Sandbox,
  options: Pick<AgentToolOptions, "maxOutputChars"> = {},
): SandboxBackend {
  checkKeys("backend options", options, ["maxOutputChars"]);
  const kernel = kernelOf(sandbox);
  const maxChars = maxCharsOf(options);
  const { cwd } = sandbox.info;
  const shell: Shell = sandbox.shell();
  const operations = new Operations(sandbox);
  const placed = (path: string): string => (FRAMEWORK_FOLDER.test(path) ? TMP + path : absolute(cwd, path));
  // The framework searches from the root by default, where the agent has nothing.
  const searched = (path?: string | null): string => (!path || path === "/" ? cwd : placed(path));

  return {
    id: operations.id,
    description: `The execute tool: ${describeBash(sandbox.info)}`,
    async execute(command) {
      try {
        const result = await shell.bash(command, { throwOnError: false, signal: currentSignal() });
        const text = joinLines([result.stdout, result.stderr, notesOn(result)]);
        const truncated = result.truncated || text.length > maxChars;
        return { output: cutMiddle(text, maxChars), exitCode: result.exitCode, truncated };
      } catch (error) {
        return { output: explain(error), exitCode: 1, truncated: false };
      }
    },
    ls: (path) => orError(operations.ls(placed(path))),
    read: (path, offset, limit) => orError(operations.read(placed(path), offset, limit)),
    readRaw: (path) => orError(operations.readRaw(placed(path))),
    grep: (pattern, path, glob, maxCount) => orError(operations.grep(pattern, searched(path), glob, maxCount)),
    glob: (pattern, path) => orError(operations.glob(pattern, searched(path))),
    write: (path, content) => orError(operations.write(placed(path), content)),
    delete: (path) => orError(operations.delete(placed(path))),
    edit(path, oldText, newText, replaceAll = false) {
      const edited = new FileTools(kernel, currentSignal()).edit(placed(path), { oldText, newText, replaceAll });
      return orError(edited.then((occurrences) => ({ path, occurrences, filesUpdate: null })));
    },
    uploadFiles: (files) =>
      Promise.all(
        files.map(async ([path, bytes]) => ({
          path,
          error: await sandbox.writeFile(placed(path), bytes).then(() => null, codeOf),
        })),
      ),
    downloadFiles: (paths) =>
      Promise.all(
        paths.map((path) =>
          sandbox.readFileBytes(placed(path)).then(
            (content) => ({ path, content, error: null }),
            (error: unknown) => ({ path, content: null, error: codeOf(error) }),
          ),
        ),
      ),
  };
}
