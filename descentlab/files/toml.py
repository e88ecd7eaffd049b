"""TOML files, with errors that quote the line."""

import re
import tomllib
from pathlib import Path
from typing import Any

from descentlab.errors import InputError
from descentlab.files.text import read_text

_HINTS = [
    (r"[=\[,]\s*[“”„‘’]", 'Use straight quotes ("), not curly ones.'),
    (r"=\s*-?\d+,\d+\s*(#|$)", "Write decimals with a point."),
    (r"=\s*-?\d+\s*/\s*\d+\s*(#|$)", 'Put a fraction in quotes: "1/2".'),
    (r"=\s*\d+[-/.]\d+[-/.]\d", "Write a time as 2027-02-01T23:59:00+05:30."),
    (r"(?i)=\s*(true|false|yes|no)\s*(#|$)", "Write true or false, in lower case."),
    (r'=\s*".*\\', "Put text with backslashes in single quotes: '\\alpha'."),
    (r"=\s*(?!true|false)[^\W\d]", "Put text in quotes."),
    (r"^\s*\[\w+\]\s*$", "A table that repeats takes double brackets: [[name]]."),
    (r"^\s*[\w-]+\s*:", "Write name = value."),
]
# Strings and comments are matched first, so that only what lies outside them is replaced.
_ODD_SPACE = re.compile(
    r"""("{3}.*?"{3}|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*)"""
    "|[\xa0\u2000-\u200b\u202f\u3000]",
    re.DOTALL,
)


def read_toml(path: Path | str) -> dict[str, Any]:
    text = _ODD_SPACE.sub(lambda match: match[1] or " ", read_text(path))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(path, text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or nested too deeply.") from None


def _explain(path: Path | str, text: str, message: str) -> str:
    cause, _, place = message.rpartition(" (at ")
    lines = text.split("\n")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len(text.rstrip().split("\n"))
    line = lines[number - 1].strip()[:100]
    if cause.startswith("Cannot overwrite") and not line.startswith("["):
        hint = "This name is given twice."
    else:
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f"{path}, line {number}: not valid TOML ({cause}): {line}\n{hint}".rstrip()
