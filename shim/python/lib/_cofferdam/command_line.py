"""Reads the options of `python3`."""

from dataclasses import dataclass, field

USAGE = "usage: python3 [option] ... [-c cmd | -m mod | file | -] [arg] ..."
HELP = f"""{USAGE}
-c cmd : run a program given as a string      -m mod : run a module as a script
-      : read the program from stdin          -V     : print the version
-E     : ignore PYTHON* variables             -I     : as -E and -P together
-O     : drop assert statements               -OO    : drop docstrings too
-P     : keep the script's folder off sys.path
-W arg : add a warnings filter                -x     : skip the script's first line
-B -R -S -X opt -b -d -q -s -u : accepted
"""

_LONG = {"--version": "-V", "--help": "-h"}
_SWITCHES = "BEIOPRSVbdhqsux?"
_WITH_VALUE = "cmWX"


class UsageError(Exception):
    pass


@dataclass
class CommandLine:
    # "c", "m", "file" or "stdin"
    mode: str = "stdin"
    target: str = ""
    argv: list[str] = field(default_factory=lambda: [""])
    switches: str = ""
    warnings: list[str] = field(default_factory=list)
    extensions: list[str] = field(default_factory=list)


def parse(args: list[str]) -> CommandLine:
    line = CommandLine()
    rest = list(args)
    while rest and rest[0].startswith("-") and rest[0] != "-":
        word = rest.pop(0)
        if word == "--":
            break
        letters = _LONG.get(word, word)[1:]
        if letters.startswith("-"):
            raise UsageError(f"unknown option {word}")
        while letters:
            letter, letters = letters[0], letters[1:]
            if letter in _SWITCHES:
                line.switches += letter
                continue
            if letter in "iv":
                raise UsageError(f"The -{letter} option is not supported in the sandbox")
            if letter not in _WITH_VALUE:
                raise UsageError(f"Unknown option: -{letter}")
            if not letters and not rest:
                raise UsageError(f"Argument expected for the -{letter} option")
            value, letters = letters or rest.pop(0), ""
            if letter in "cm":
                line.mode, line.target, line.argv = letter, value, [f"-{letter}", *rest]
                return line
            (line.warnings if letter == "W" else line.extensions).append(value)
    if rest:
        line.mode, line.target, line.argv = "stdin" if rest[0] == "-" else "file", rest[0], rest
    return line
