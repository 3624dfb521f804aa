"""Prints docs/reference.md, from the comments of the public headers. `make reference` writes it."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

HEADERS = Path(__file__).resolve().parent.parent / "include" / "twofluid"
ORDER = ["flow", "adapt", "ts", "model", "eos", "problem", "tank", "flux", "limiter", "output", "sys"]
INTRODUCTION = """# Reference of the C API

`make reference` makes this page from the headers' comments. [The C API](api.md) shows how the parts fit together.

| Term | Meaning |
|---|---|
| Collective | All ranks of the object call it together, with the same arguments |
| Logically collective | The same, but it sends no messages |
| Not collective | Any rank may call it alone |
| Any time | A setter also works after set-up, from the next step on |
| Before set-up | After set-up it is an error, and changes nothing |
| After set-up | It needs an object that is set up |
| Sets up | It sets the object up, unless that is done |

`TFFlowSetUp()` sets up the flow and its parts, and `TFOutputSetUp()` the output.
"""
DECLARATION = re.compile(
    r"(?:^/\* (?P<comment>(?:(?!\*/).)*?)\s*\*/\n)?"
    r"^(?P<code>TF_EXTERN [^;]*;|typedef (?:struct|enum) \{.*?\} \w+;|typedef [^;]*;|#define T[FS][^\n]*)",
    re.S | re.M,
)
TERMS = re.compile(
    r"(Collective|Logically collective|Not collective); (any time|before set-up|after set-up|sets up)(?:; (-.*))?"
)


@dataclass
class Function:
    name: str
    prototype: str
    text: str
    ranks: str
    when: str
    options: list[str]


def unindent(comment: str) -> str:
    return re.sub(r"\n +", "\n", comment)


def function(code: str, comment: str) -> Function:
    name, arguments = re.findall(r"(\w+)\((.*)\);", code, re.S)[0]
    text, _, last = unindent(comment).rpartition("\n")
    terms = TERMS.fullmatch(last)
    if not text or not terms:
        sys.exit(f"The comment of {name}() must end in a line like 'Logically collective; before set-up; -tf_degree'")
    for argument in re.sub(r"\(\*(\w+)\)\(.*?\)|\[\d*\]", r"\1", arguments).split(",")[1:]:
        word = re.findall(r"\w+", argument)[-1]
        if f"`{word}`" not in text:
            sys.exit(f"The comment of {name}() must say what `{word}` is")
    prototype = code.removeprefix("TF_EXTERN ").replace("\n" + " " * len("TF_EXTERN "), "\n")
    return Function(name, prototype, text, terms[1], terms[2], (terms[3] or "").split())


def declarations(header: str) -> Iterator[tuple[str, str]]:
    for found in DECLARATION.finditer((HEADERS / f"{header}.h").read_text()):
        yield found["code"], found["comment"] or ""


def functions(header: str) -> list[Function]:
    return [function(code, comment) for code, comment in declarations(header) if code.startswith("TF_EXTERN")]


def section(header: str) -> Iterator[str]:
    yield f"## {header}.h\n"
    yield unindent((HEADERS / f"{header}.h").read_text()[3:].split(" */")[0]) + "\n"
    yield "```c"
    for code, comment in declarations(header):
        if not code.startswith("TF_EXTERN"):
            yield (f"\n/* {comment} */\n" if comment else "") + code
    yield "```\n"
    for entry in functions(header):
        options = " ".join(f"`{option}`" for option in entry.options)
        yield f"### {entry.name}\n\n```c\n{entry.prototype}\n```\n\n{entry.text}\n"
        yield f"*{entry.ranks}; {entry.when}.*" + (f" Options: {options}" if options else "") + "\n"


def page() -> str:
    if sorted(ORDER) != sorted(path.stem for path in HEADERS.glob("*.h")):
        sys.exit("ORDER in scripts/reference.py must list every public header")
    contents = " | ".join(f"[{header}.h](#{header}h)" for header in ORDER) + "\n"
    text = "\n".join([INTRODUCTION, contents, *(part for header in ORDER for part in section(header))])
    return text.replace("```c\n\n", "```c\n")


if __name__ == "__main__":
    sys.stdout.write(page())
