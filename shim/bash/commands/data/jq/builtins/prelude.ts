// The built-in functions that are simplest to say in jq. Each is one line.

const SOURCE = `
def error(message): message | error;
def halt_error: halt_error(5);
def values: select(. != null);
def nulls: select(. == null);
def booleans: select(type == "boolean");
def numbers: select(type == "number");
def strings: select(type == "string");
def arrays: select(type == "array");
def objects: select(type == "object");
def iterables: arrays, objects;
def scalars: select(isempty(iterables));
def finites: select(isfinite);
def normals: select(isnormal);
def isfinite: type == "number" and (isinfinite | not);
def toarray: arrays // [.];
def abs: if . < 0 then -. end;
def map(f): [.[] | f];
def map_values(f): .[] |= f;
def with_entries(f): to_entries | map(f) | from_entries;
def add(f): [f] | add;
def del(f): delpaths([path(f)]);
def pick(f): . as $whole | reduce path(f) as $path (null; setpath($path; $whole | getpath($path)));
def paths: path(.[]? | ..);
def paths(f): path(.[]? | .. | select(f));
def leaf_paths: paths(scalars);
def recurse: recurse(.[]?);
def recurse_down: recurse;
def recurse(f; keep): recurse(f | select(keep));
def repeat(f): range(infinite) as $_ | f;
def while(keep; next): select(keep) | recurse(next; keep);
def walk(f): def visit: (if type == "array" then map(visit) elif type == "object" then map_values(visit) end) | f; visit;
def range($end): range(0; $end; 1);
def range($start; $end): range($start; $end; 1);
def first: .[0];
def last: .[-1];
def nth($n): .[$n];
def first(f): limit(1; f);
def last(f): reduce f as $item (null; $item);
def skip($n; f): foreach f as $item (0; . + 1; select(. > $n) | $item);
def nth($n; f): if $n < 0 then error("Out of bounds negative array index") else first(skip($n; f)) end;
def isempty(f): first((f | false), true);
def any(source; test): isempty(source | select(test)) | not;
def all(source; test): isempty(source | select(test | not));
def any(test): any(.[]; test);
def all(test): all(.[]; test);
def any: any(.);
def all: all(.);
def in(container): . as $key | container | has($key);
def inside(whole): . as $part | whole | contains($part);
def IN(choices): . as $item | any(choices; . == $item);
def IN(source; choices): any(source == choices; .);
def INDEX(source; key): reduce source as $row ({}; .[$row | key | tostring] = $row);
def INDEX(key): INDEX(.[]; key);
def JOIN($index; source; key): source | [., $index[key]];
def JOIN($index; source; key; combine): JOIN($index; source; key) | combine;
def JOIN($index; key): [JOIN($index; .[]; key)];
def index($part): indices($part)[0];
def rindex($part): indices($part)[-1];
def bsearch($item): (map(select(. < $item)) | length) as $at | if .[$at:][:1] == [$item] then $at else -1 - $at end;
def flatten: flatten(infinite);
def unique_by(f): group_by(f) | map(.[0]);
def unique: unique_by(.);
def min: min_by(.);
def max: max_by(.);
def transpose: [range(map(length) | max // 0) as $column | map(.[$column])];
def combinations: if . == [] then [] else .[0][] as $head | [$head] + (.[1:] | combinations) end;
def combinations($n): [range($n) as $_ | .] | combinations;
def truncate_stream(events): . as $depth | null | events | select(.[0] | length > $depth) | .[0] |= .[$depth:];
def trimstr($edge): ltrimstr($edge) | rtrimstr($edge);
def test($regex): ($regex | toarray) as [$source, $flags] | test($source; $flags);
def match($regex): ($regex | toarray) as [$source, $flags] | match($source; $flags);
def capture($regex): ($regex | toarray) as [$source, $flags] | capture($source; $flags);
def scan($regex; $flags): match($regex; "g" + $flags) | if .captures == [] then .string else [.captures[].string] end;
def scan($regex): scan($regex; null);
def splits($regex; $flags): split($regex; $flags)[];
def splits($regex): splits($regex; null);
def sub($regex; replacement): sub($regex; replacement; "");
def gsub($regex; replacement): sub($regex; replacement; "g");
def gsub($regex; replacement; $flags): sub($regex; replacement; "g" + $flags);
def todate: strftime("%Y-%m-%dT%H:%M:%SZ");
def fromdate: strptime("%Y-%m-%dT%H:%M:%SZ") | mktime;
def todateiso8601: todate;
def fromdateiso8601: fromdate;
def debug(message): (message | debug | empty), .;
`;

/** By name and arity, as `map/1`. */
export const PRELUDE = new Map(
  Array.from(SOURCE.matchAll(/^def (\w+)(?:\((.*?)\))?:.*/gm), ([line, name, parameters]) => [
    `${name}/${parameters?.split(";").length ?? 0}`,
    line,
  ]),
);
