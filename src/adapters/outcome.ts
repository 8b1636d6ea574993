// What a model is told of a tool call: text that fits its context, and any images.

import type { ExecResult } from "../api/execute.js";
import { CommandError, PythonError } from "../errors.js";
import type { PythonResult } from "../python/execute.js";
import { redact } from "../tools/redact.js";

export interface ToolImage {
  mimeType: "image/png" | "image/jpeg" | "image/gif" | "image/webp";
  /** Base64. */
  data: string;
}

export interface ToolOutcome {
  text: string;
  images: ToolImage[];
  isError: boolean;
}

/** Model providers refuse a larger image, and with it the whole request. */
const MAX_IMAGE_BYTES = 3_750_000;
const MAX_IMAGES = 8;

const SIGNATURES: [ToolImage["mimeType"], RegExp][] = [
  ["image/png", /^\x89PNG\r\n/],
  ["image/jpeg", /^\xff\xd8\xff/],
  ["image/gif", /^GIF8[79]a/],
  ["image/webp", /^RIFF.{4}WEBP/s],
];

export const success = (text: string, images: ToolImage[] = []): ToolOutcome => ({ text, images, isError: false });
export const failure = (text: string): ToolOutcome => ({ text, images: [], isError: true });

/** The start of output says what ran and the end says how it went, so the middle goes. */
export function cutMiddle(text: string, maxChars: number): string {
  if (text.length <= maxChars) return text.toWellFormed();
  const note = (count: number) => `\n[… ${count} characters cut from the middle. Ask for less, or use a file …]\n`;
  const half = Math.max(1, Math.floor((maxChars - note(text.length).length) / 2));
  return `${text.slice(0, half)}${note(text.length - 2 * half)}${text.slice(-half)}`.toWellFormed();
}

/** Undefined if the bytes are no image that models take. */
export function imageOutcome(bytes: Uint8Array): ToolOutcome | undefined {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const [mimeType] = SIGNATURES.find(([, signature]) => signature.test(buffer.toString("latin1", 0, 12))) ?? [];
  if (!mimeType) return undefined;
  if (bytes.length > MAX_IMAGE_BYTES)
    return failure(`[${mimeType} of ${bytes.length} bytes: too large to show. Keep it under ${MAX_IMAGE_BYTES}]`);
  return success(`[${mimeType}, ${bytes.length} bytes]`, [{ mimeType, data: buffer.toString("base64") }]);
}

export const joinLines = (parts: (string | false | undefined)[]): string =>
  parts.reduce<string>(
    (text, part) => (!part ? text : text === "" || text.endsWith("\n") ? text + part : `${text}\n${part}`),
    "",
  );

/** What the output and the exit code do not say by themselves. */
export function notesOn({ error, truncated }: ExecResult): string {
  const speaksForItself = error instanceof CommandError || error instanceof PythonError;
  return joinLines([
    truncated && "[the output passed maxOutputBytes, and its end was dropped]",
    error && !speaksForItself && `[${error.name}: ${redact(error, "")}]`,
  ]);
}

const streamsOf = ({ stdout, stderr }: ExecResult): string => joinLines([stdout, stderr && `[stderr]\n${stderr}`]);

export function bashOutcome(result: ExecResult): ToolOutcome {
  const text = joinLines([
    streamsOf(result),
    notesOn(result),
    result.exitCode !== 0 && `[exit code ${result.exitCode}]`,
  ]);
  return { text: text || "[no output]", images: [], isError: result.error !== undefined };
}

export function pythonOutcome(result: PythonResult): ToolOutcome {
  const { error, outputs, stderr, value } = result;
  // The guest names each type, so an image counts as one only if its bytes agree.
  const shown = outputs.map(({ mimeType, data }) =>
    /^image\/(?!svg)/.test(mimeType)
      ? (imageOutcome(Buffer.from(data, "base64")) ?? success(`[${mimeType} that cannot be shown]`))
      : success(`[${mimeType}]\n${data}`),
  );
  const images = shown.flatMap((each) => each.images);
  const trace = error instanceof PythonError ? error.traceback || error.message : "";
  const text = joinLines([
    streamsOf(result),
    ...shown.map((each) => each.text),
    images.length > MAX_IMAGES && `[only the first ${MAX_IMAGES} images are shown]`,
    value,
    !stderr.includes(trace.trim()) && trace,
    notesOn(result),
    error instanceof CommandError && `[exit code ${result.exitCode}]`,
    result.interpreterRestarted &&
      "[the interpreter was restarted: earlier variables and imports are gone, files remain]",
  ]);
  return { text: text || "[no output]", images: images.slice(0, MAX_IMAGES), isError: error !== undefined };
}
