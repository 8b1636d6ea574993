// Between YAML and jq's values.

import { Document, isMap, isScalar, isSeq, type Node, parseAllDocuments, type Scalar, visit } from "yaml";
import { equal, fail, type Json } from "../jq/json.js";
import { toText } from "../jq/print.js";

const AMBIGUOUS = /^(yes|no|on|off|\d{4}-\d\d-\d\d([T ]\d.*)?|\d+(:[0-5]?\d)+)$/i;

function toJson(value: unknown): Json {
  if (value instanceof Map) return new Map(Array.from(value, ([key, inner]) => [toText(toJson(key)), toJson(inner)]));
  if (Array.isArray(value)) return value.map(toJson);
  if (typeof value === "object" && value !== null) return value instanceof Date ? value.toISOString() : String(value);
  return (value ?? null) as Json;
}

export const contentsOf = (document: Document): Json => toJson(document.toJS({ mapAsMap: true }));

/** Throws `JqError`. */
export function* documentsIn(text: string): Generator<Document> {
  for (const document of parseAllDocuments(text, { merge: true, uniqueKeys: false, logLevel: "silent" }))
    yield document.errors[0] ? fail(document.errors[0].message) : document;
}

/** Quotes the values that a reader of YAML 1.1 would take for something other than strings. */
function guarded(node: Node, quotes: Scalar.Type = "QUOTE_DOUBLE"): Node {
  visit(node, {
    Scalar(place, scalar) {
      const bare = place !== "key" && (scalar.type ?? "PLAIN") === "PLAIN";
      if (bare && typeof scalar.value === "string" && AMBIGUOUS.test(scalar.value)) scalar.type = quotes;
    },
  });
  return node;
}

/** Changes only the nodes that differ, so that the comments, quotes and anchors of the rest stay. */
function revise(document: Document, node: unknown, old: Json | undefined, value: Json): unknown {
  if (old !== undefined && equal(old, value)) return node;
  if (isMap(node) && old instanceof Map && value instanceof Map) {
    const pairs = new Map(
      node.items.map((pair) => [isScalar(pair.key) ? String(pair.key.source ?? pair.key.value) : "", pair]),
    );
    node.items = [...pairs].filter(([key]) => value.has(key) || !old.has(key)).map(([, pair]) => pair);
    for (const [key, inner] of value) {
      const pair = pairs.get(key);
      if (pair) pair.value = revise(document, pair.value, old.get(key), inner);
      else if (!old.has(key) || !equal(old.get(key) as Json, inner))
        node.add(document.createPair(key, revise(document, undefined, undefined, inner)));
    }
    return node;
  }
  if (isSeq(node) && Array.isArray(old) && Array.isArray(value)) {
    node.items = value.map((inner, at) => revise(document, node.items[at], old[at], inner));
    return node;
  }
  if (isScalar(node) && typeof old === typeof value && typeof value !== "object")
    return guarded(Object.assign(node, { value }));
  return guarded(document.createNode(value, { aliasDuplicateObjects: false }));
}

export interface YamlStyle {
  indent: number;

  sortKeys: boolean;
  width: number;
}

/** `source` is the document that `value` was made from, if its form should be kept. */
export function toYaml(value: Json, { indent, sortKeys, width }: YamlStyle, source?: Document): string {
  const settings = { aliasDuplicateObjects: false, sortMapEntries: sortKeys };
  const document = source?.clone() ?? new Document(value, settings);
  if (source)
    document.contents = revise(document, document.contents, contentsOf(source), value) as Document["contents"];
  else if (document.contents) guarded(document.contents, "QUOTE_SINGLE");
  return document.toString({
    indent,
    lineWidth: width,
    singleQuote: source ? null : true,
    flowCollectionPadding: false,
    directives: false,
  });
}
