// The file types that `rg -t` knows.

import { Fatal } from "../../shared/errors.js";

/** A word that starts with a dot is an ending; any other is a glob. */
const TYPES: Record<string, string> = {
  asm: ".asm .s .S",
  awk: ".awk",
  c: ".c .h .H",
  clojure: ".clj .cljc .cljs",
  cmake: ".cmake CMakeLists.txt",
  config: ".cfg .conf .config .ini",
  cpp: ".C .h .H .cpp .hpp .cxx .hxx .cc .hh .inl",
  "cs csharp": ".cs",
  css: ".css .scss",
  csv: ".csv",
  dart: ".dart",
  docker: "*Dockerfile*",
  elixir: ".ex .eex .exs .heex",
  erlang: ".erl .hrl",
  go: ".go",
  gradle: ".gradle",
  graphql: ".graphql .graphqls",
  groovy: ".groovy .gradle",
  h: ".h .hh .hpp",
  haskell: ".hs .lhs",
  html: ".htm .html .ejs",
  java: ".java .jsp .jspx .properties",
  js: ".js .jsx .vue .cjs .mjs",
  json: ".json composer.lock",
  jsonl: ".jsonl",
  julia: ".jl",
  jupyter: ".ipynb",
  kotlin: ".kt .kts",
  less: ".less",
  lock: ".lock package-lock.json",
  log: ".log",
  lua: ".lua",
  make: "[Mm]akefile GNUmakefile [Mm]akefile.am [Mm]akefile.in .mk .mak",
  "markdown md": ".markdown .md .mdown .mdx .mkd .mkdn",
  objc: ".h .m",
  ocaml: ".ml .mli",
  perl: ".perl .pl .pm .t",
  php: ".php .phtml",
  protobuf: ".proto",
  ps: ".ps1 .psd1 .psm1",
  "py python": ".py .pyi",
  r: ".R .r .Rmd",
  readme: "README* *README",
  rst: ".rst",
  ruby: ".rb .gemspec .rake Gemfile Rakefile config.ru",
  rust: ".rs",
  sass: ".sass .scss",
  scala: ".scala .sbt",
  sh: ".sh .bash .bashrc .ksh .zsh .zshrc .profile",
  sql: ".sql .psql",
  svelte: ".svelte",
  svg: ".svg",
  swift: ".swift",
  tex: ".tex .ltx .cls .sty .bib",
  tf: ".tf .tfvars",
  toml: ".toml Cargo.lock",
  "ts typescript": ".ts .tsx .cts .mts",
  txt: ".txt",
  vue: ".vue",
  xml: ".xml .dtd .xsd .xsl .xslt .xhtml",
  yaml: ".yaml .yml",
  zig: ".zig",
};

/** Each type's globs. `added` holds the values of `--type-add`. */
export function fileTypes(added: string[]): Map<string, string[]> {
  const types = new Map<string, string[]>();
  for (const [names, words] of Object.entries(TYPES))
    for (const name of names.split(" ")) types.set(name, words.replace(/(^| )\./g, "$1*.").split(" "));
  for (const definition of added) {
    const [, name, included, glob] = /^(\w+):(?:include:(.+)|(.+))$/.exec(definition) ?? [];
    if (!name) throw new Fatal("invalid definition (format is type:glob, e.g., html:*.html)");
    const globs = glob ? [glob] : globsOf(types, (included as string).split(","));
    types.set(name, [...(types.get(name) ?? []), ...globs]);
  }
  return types;
}

export const globsOf = (types: Map<string, string[]>, names: string[]): string[] =>
  names.flatMap((name) => {
    const globs = name === "all" ? [...types.values()].flat() : types.get(name);
    if (!globs) throw new Fatal(`unrecognized file type: ${name}`);
    return globs;
  });
