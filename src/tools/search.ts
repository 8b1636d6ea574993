// Finds tools by their names, descriptions and parameter names.

import type MiniSearch from "minisearch";
import type { ToolInfo } from "../../shim/protocol/tools.js";
import type { Toolbox } from "./toolbox.js";

// These bound what one search costs, whatever a guest sends.
const MAX_QUERY_LENGTH = 500;
const MAX_WORDS = 24;
const MAX_WORD_LENGTH = 40;

const FILLER = new Set("a an and are by for from how i in is it me my of on or that the this to what with".split(" "));

const indexes = new WeakMap<Toolbox, Promise<MiniSearch>>();

/** Enough for "invoices" to meet "invoice", and "sending" to meet "send". */
const stem = (word: string): string =>
  word.length <= 3 ? word : word.replace(/ies$/, "y").replace(/(?<=...)(ing|ed|es|e|(?<!s)s)$/, "");

function wordsOf(text: string): string[] {
  const spaced = text.replace(/(?<=\p{Ll}|\d)(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|(?=\p{sc=Han})/gu, " ");
  const words = spaced.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  return words.filter((word) => !FILLER.has(word)).map((word) => stem(word.slice(0, MAX_WORD_LENGTH)));
}

/** The names of the properties, at any depth. */
function parameterNames(schema: unknown): string[] {
  if (typeof schema !== "object" || schema === null) return [];
  const { properties } = schema as { properties?: object | null };
  return [...Object.keys(properties ?? {}), ...Object.values(schema).flatMap(parameterNames)];
}

async function buildIndex(tools: readonly ToolInfo[]): Promise<MiniSearch> {
  const { default: Index } = await import("minisearch");
  const index = new Index({ fields: ["name", "description", "parameters"], tokenize: wordsOf });
  index.addAll(
    tools.map(({ name, description, inputSchema }, id) => {
      return { id, name, description, parameters: parameterNames(inputSchema).join(" ") };
    }),
  );
  return index;
}

/** Best first. An empty query gives the tools in order. */
export async function searchTools(toolbox: Toolbox, query: string, limit: number): Promise<ToolInfo[]> {
  const tools = toolbox.all().map(({ info }) => info);
  const text = query.slice(0, MAX_QUERY_LENGTH).trim();
  if (text === "" || tools.length === 0) return tools.slice(0, limit);
  const index = indexes.get(toolbox) ?? buildIndex(tools);
  indexes.set(toolbox, index);
  const hits = (await index).search(text, {
    tokenize: (words) => [...new Set(wordsOf(words))].slice(0, MAX_WORDS),
    boost: { name: 3 },
    prefix: (word) => word.length >= 3,
    fuzzy: (word) => (word.length >= 5 ? 0.25 : false),
    maxFuzzy: 2,
  });
  const exact = toolbox.get(text)?.info;
  const ranked = hits.map(({ id }) => tools[id as number] as ToolInfo).filter((tool) => tool !== exact);
  return (exact ? [exact, ...ranked] : ranked).slice(0, limit);
}
