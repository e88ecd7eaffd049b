"""Text in whichever encoding an editor, a spreadsheet or PowerShell saved it."""

import codecs
import re
from pathlib import Path

from descentlab.errors import InputError

MAX_FILE_MIB = 20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LETTER = "[A-Za-zÀ-ÖØ-öø-ÿŠŽŒšžœ]"
_FOREIGN_TO_CP1252 = re.compile(
    "|".join(
        [
            "\ufffd",
            r"[^\x00-\x7f\xa0]{4}",  # Cyrillic, Greek or CJK read a byte at a time
            "[a-z][À-ÖØ-ÞŠŽŒŸ]",  # Mac Roman: "JosŽ"
            f"[‚ƒ„†‡ˆ‰‹›˜¢£¤¥¦¨©¬¯¶¸]{_LETTER}",  # DOS and Central European: "£ukasz"
            f"{_LETTER}[‚ƒ„†‡ˆ‰‹˜¡¢£¤¥¦§¨¬¯¶¸¿]",
            f"{_LETTER}{{2}}[±³¹¼¾”•]{_LETTER}",
        ]
    )
)
_FIX = 'Save it as UTF-8 (for a table in Excel: "CSV UTF-8").'


def decode(data: bytes, where: str, *, guess: bool = True) -> str:
    """The text in `data`, without a byte-order mark and with `\\n` line ends.

    Unicode and Western Windows text are recognised. Another code page is guessed at, which suits
    a student's file (the mathematics is ASCII, and nobody can be asked); `guess=False` refuses it.
    """
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{where}: not text, or cut short. {_FIX}") from None
        text = _decode_legacy(data, error.start, where, guess)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{where}: not a text file.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def read_bytes(path: Path | str) -> bytes:
    """A file of at most `MAX_FILE_MIB`."""
    try:
        with Path(path).open("rb") as file:
            data = file.read((MAX_FILE_MIB << 20) + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > MAX_FILE_MIB << 20:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_MIB} MiB.")
    return data


def read_text(path: Path | str) -> str:
    """An instructor's file, whose code page is never guessed."""
    return decode(read_bytes(path), str(path), guess=False)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 5 and min(even, odd) * 10 <= max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(data: bytes, first_bad: int, where: str, guess: bool) -> str:
    if b"\0" in data.rstrip(b"\0"):
        raise InputError(f"{where}: not a text file.")
    escaped = data.decode("utf-8", "surrogateescape")
    western = data.decode("cp1252", "replace")
    if re.search("[\x80-\u017f\u2000-\u22ff\ufeff]", escaped):
        # UTF-8 with lines pasted in from a Windows file.
        western = re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"),
            escaped,
        )
    if not _FOREIGN_TO_CP1252.search(western):
        return western
    if not guess:
        line = len(data[: first_bad + 1].splitlines())
        raise InputError(
            f"{where}, line {line}: not UTF-8, and its encoding cannot be told from the file. "
            + _FIX
        )
    from charset_normalizer import from_bytes

    best = from_bytes(data).best()
    return str(best) if best else western
