import pytest

from descentlab.errors import InputError
from descentlab.files import text
from descentlab.files.text import decode, read_text
from descentlab.files.toml import read_toml

WESTERN = "José Müller – “Zoë” O’Neil, Conceição\nx1² + ¾ · 2×3, 5 µm, n° 3\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_saved_form_reads_alike(encoding, newline):
    assert decode(WESTERN.replace("\n", newline).encode(encoding), "f", guess=False) == WESTERN


def test_utf8_with_a_windows_line_pasted_in():
    assert decode("Zoë\n".encode() + "José\n".encode("cp1252"), "f", guess=False) == "Zoë\nJosé\n"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Иван Петров", "cp1251"),
        ("王小明", "gbk"),
        ("José", "mac-roman"),
        ("Łukasz", "cp1250"),
        ("René", "cp850"),
    ],
)
def test_another_code_page_stops_the_instructor_but_not_a_student(tmp_path, name, encoding):
    data = f"q1_x = 3/4\n# {name}\n".encode(encoding)
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=r"line 2: not UTF-8"):
        read_text(tmp_path / "f")
    assert decode(data, "f").startswith("q1_x = 3/4\n")


def test_what_is_not_a_text_file_is_named(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"a\.png: not a text"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a.png")
    with pytest.raises(InputError, match="absent: cannot be read"):
        read_text(tmp_path / "absent")
    monkeypatch.setattr(text, "MAX_FILE_MIB", 1)
    (tmp_path / "big").write_bytes(b"a" * (2**20 + 1))
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_text(tmp_path / "big")


def test_toml_pasted_from_a_web_page_keeps_its_strings(tmp_path):
    (tmp_path / "a").write_text("# it's\r\n\xa0title\xa0=\xa0'n°\xa03'\r\n", encoding="utf-16")
    assert read_toml(tmp_path / "a") == {"title": "n°\xa03"}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("title = “Homework”", "straight quotes"),
        ("points = 7,5", "with a point"),
        ("rho = 1/2", "fraction in quotes"),
        ("due = 01/02/2027", "2027-02-01T23:59"),
        ("pdf = True", "lower case"),
        ('text = "\\alpha"', "single quotes"),
        ("kind = code", "in quotes"),
        ("a = 2", "given twice"),
    ],
)
def test_toml_errors_give_the_line_and_the_fix(tmp_path, line, hint):
    (tmp_path / "a").write_text(f"a = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"(?s)line 2.*{hint}"):
        read_toml(tmp_path / "a")
