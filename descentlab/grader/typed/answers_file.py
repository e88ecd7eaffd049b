"""`answers.txt`: lines of `q1_alpha0 = 3/4`, as people type them."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from descentlab.errors import InputError
from descentlab.files.text import decode

MAX_BYTES = 1 << 20
MAX_PROBLEMS = 20

_ASSIGNMENT = re.compile(
    r"""[\s>*•`"'-]{0,20}(?:\(?(?:[a-z]|\d{1,2})[.)]\s+)?"""  # a bullet, or "(a)"
    r"""(?P<name>[^\W\d]\w{0,60}(?:[ .-]\w{1,60}){0,2})[\s*`"']{0,200}"""
    r"(?::=|[=:＝：≈])(?P<value>.*)",
    re.IGNORECASE,
)
_BARE = re.compile(r'[\s"]{0,20}(?P<name>\w{1,120})"?(?:[\s,;]|$)(?P<value>.*)')  # as in a table
_COMMENT = re.compile(r"#.*|(?:^|\s)(?://|%).*")
_NEXT = re.compile(r"[,;\t]\s{0,20}(?=(\w{1,120})\s{0,20}=)")  # a second answer on the line
_PROSE = re.compile(r"(?:\b[^\W\d_]{2,30} ){4}")
_COLOUR = re.compile(r"\x1b\[[0-9;]{0,30}m")  # pasted from a terminal
_QUOTES = "\"'`“”‘’„"


@dataclass
class Entry:
    """What the file says under one name."""

    values: list[str] = field(default_factory=list)  # one for each time that the name appears
    prose: list[str] = field(default_factory=list)  # every line as typed, for a written answer


@dataclass(frozen=True)
class Answers:
    values: dict[str, Entry]  # by lower-case name; what `mark_answers` takes
    problems: list[str]  # plain text: lines that gave no answer


def read_answers(data: bytes, where: str, names: Collection[str] | None = None) -> Answers:
    """With `names`, the variables of the assignment, a misspelt name is reported as a problem."""
    if len(data) > MAX_BYTES:
        raise InputError(f"{where}: larger than the limit of {MAX_BYTES >> 20} MiB.")
    text = _COLOUR.sub("", decode(data, where))
    if text.startswith((r"{\rtf", "%PDF")):
        raise InputError(f"{where}: not plain text. Save it again as plain text.")
    known = None if names is None else {_squeezed(name): name.lower() for name in names}
    entries: dict[str, Entry] = {}
    problems: list[str] = []
    entry: Entry | None = None
    growing = False
    mentions: dict[str, int] = {}
    for number, line in _lines(text, known or {}):
        match = _ASSIGNMENT.match(line)
        name = match and _name(match["name"], known)
        if not name and known and (bare := _BARE.match(line)) and _name(bare["name"], known):
            match, name = bare, _name(bare["name"], known)
        if match and name:
            entry, growing = entries.setdefault(name, Entry()), True
            entry.values.append(_COMMENT.sub("", match["value"]).strip())
            entry.prose.append(match["value"])
            continue
        content = _COMMENT.sub("", line).strip()
        for word in re.findall(r"\w+", content) if known and "_" in content else ():
            if name := _name(word, known):
                mentions.setdefault(name, number)
        if entry and not line.lstrip().startswith("#"):
            entry.prose.append(line)
        if entry and growing and content and not match and _continues(entry.values[-1], content):
            entry.values[-1] = f"{entry.values[-1]}\n{content}".strip()
            continue
        growing = growing and entry is not None and not content and _is_open(entry.values[-1])
        if match and "_" in match["name"] and len(problems) < MAX_PROBLEMS:
            problems.append(f"{where}, line {number}: no answer is called '{match['name']}'.")
    problems += [
        f"{where}, line {number}: to be read, an answer starts its line, as in '{name} = …'."
        for name, number in mentions.items()
        if name not in entries
    ][:MAX_PROBLEMS]
    if not entries and not problems and _COMMENT.sub("", text).strip():
        problems.append(f"{where}: no line has the form 'name = answer'.")
    for entry in entries.values():
        entry.values = [_unquoted(value) for value in entry.values]
    return Answers(entries, problems)


def _lines(text: str, known: dict[str, str]) -> Iterator[tuple[int, str]]:
    """Numbered lines, with `q1_a = 1; q1_b = 2` as two."""
    for number, line in enumerate(text.split("\n"), 1):
        start = 0
        if line.count("=") > 1 and not _PROSE.search(line):
            for cut in _NEXT.finditer(_COMMENT.sub("", line)):
                if _name(cut[1], known):
                    yield number, line[start : cut.start()]
                    start = cut.end()
        yield number, line[start:]


def _squeezed(name: str) -> str:
    name = unicodedata.normalize("NFKC", name).lower()
    for letter, spelt in {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta"}.items():
        name = name.replace(letter, spelt)
    return re.sub(r"[ ._-]", "", name)


def _name(typed: str, known: dict[str, str] | None) -> str | None:
    if known is not None:
        return known.get(_squeezed(typed))
    named = re.fullmatch(r"\w+_\w+|\w+\d[ .-]\w+", typed)
    return re.sub(r"[ .-]", "_", typed.lower()) if named else None


def _is_open(value: str) -> bool:
    return len(value) < 2000 and sum(map(value.count, "([{")) > sum(map(value.count, ")]}"))


def _continues(value: str, line: str) -> bool:
    """Whether a line carries on the value before it: the next row of a matrix, say."""
    if len(value) > 2000:
        return False
    row = re.match(r"[\s(\[+−-]*\.?\d", line) and not re.search(
        r"(?!sqrt)\b[^\W\d]{3}|^\d+[.)]$", line
    )
    return bool(row) or not value or _is_open(value) or value[-1] in "+*/=\\"


def _unquoted(value: str) -> str:
    value = value.rstrip(",; ")
    quoted = re.fullmatch(rf"r?[{_QUOTES}]{{1,3}}(.*?)[{_QUOTES}]{{0,3}}", value[:5000], re.DOTALL)
    return quoted[1].strip() if quoted else value
