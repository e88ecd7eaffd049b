import csv
import re
from pathlib import Path
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from descentlab.errors import InputError
from descentlab.files.tables import read_table, write_csv
from descentlab.files.write import safe_name, write_atomic


@pytest.mark.parametrize("name", ["s001", "00123", "CS21B001", "a.b-c_d@uni.edu", "conrad"])
def test_ordinary_ids_are_their_own_file_names(name):
    assert safe_name(name) == name


@given(st.text(min_size=1, max_size=9))
def test_a_safe_name_can_be_undone(text):
    assert unquote(safe_name(text).replace("~", "%")) == text


def test_awkward_ids_get_distinct_harmless_names():
    ids = ["", ".", "..", "a/b", "a\\b", "a_b", "a~2Fb", "NUL", "con.py", "a.", "-r", "é"]
    ids += ["É", "e\u0301", "x" * 300, "x" * 301, "<script>", "=cmd()", "a\n"]
    names = [safe_name(text) for text in ids]
    assert len({name.lower() for name in names}) == len(ids)
    for name in names:
        assert re.fullmatch(r"(?!NUL|con)[\w~][\w~.]{0,119}(?<!\.)", name, re.ASCII)


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path, monkeypatch):
    target = tmp_path / "new" / "grades.csv"
    write_atomic(target, "α\n")

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomic(target, b"half")
    assert [path.read_bytes() for path in target.parent.iterdir()] == ["α\n".encode()]
    with pytest.raises(InputError, match="is a file, not a folder"):
        write_atomic(target / "below", "")


def test_formulas_stay_text_and_read_back(tmp_path):
    names = ["=cmd()", "+cmd|x", "-1+1", "@SUM(A1)", "\t=1", "<script>"]
    write_csv(
        tmp_path / "t", [["name", "score"], *([name, -1.5] for name in names), ["a;=b", None]]
    )
    with (tmp_path / "t").open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    assert [row[0][0] for row in rows] == [*"'''''<a"]
    assert rows[0] == ["'=cmd()", "-1.5"]
    assert rows[-1] == ["a;'=b", ""]
    table = read_table(tmp_path / "t", lambda cells: "name" in cells, "")
    assert [row[0] for row in table.rows[:4]] == names[:4]


def test_only_text_beyond_ascii_gets_a_byte_order_mark(tmp_path):
    write_csv(tmp_path / "a", [["id"]])
    write_csv(tmp_path / "b", [["é"]])
    assert (tmp_path / "a").read_bytes() == b"id\r\n"
    assert (tmp_path / "b").read_bytes() == b"\xef\xbb\xbf\xc3\xa9\r\n"
