import zipfile

import pytest
from click.testing import CliRunner

from descentlab import InputError, export
from descentlab.cli import main
from tests.lms.homework import CLASS, HAND, build, table
from tests.lms.samples import CANVAS, MOODLE, saved

URL = "https://example.edu/hw3"


@pytest.fixture(scope="module")
def homework(tmp_path_factory):
    students = [*CLASS, ("00123", "José Müller", "jose@uni.edu")]
    return build(tmp_path_factory.mktemp("sheets"), HAND, students=students, title="<script>")


def links(homework, out):
    export("sheets", homework, out, url=URL + "/")
    return {who: row["link"] for who, row in table(out / "mail-merge.csv", "id").items()}


def test_each_link_leads_to_that_students_sheet_alone(homework, tmp_path):
    for who, link in links(homework, tmp_path).items():
        page = tmp_path / link.replace(URL, "site")
        own = {path.name: path.read_bytes() for path in page.parent.glob("homework.*")}
        assert sorted(own) == ["homework.html", "homework.ipynb", "homework.py"]
        assert all((homework / "students" / who / n).read_bytes() == own[n] for n in own)
        assert "<script>" not in page.read_text(encoding="utf-8")
    assert table(tmp_path / "mail-merge.csv", "id")["right"]["name"] == "'=cmd()"
    assert "href" not in (tmp_path / "site" / "index.html").read_text()


def test_links_last_and_depend_on_the_seed(homework, tmp_path):
    first = links(homework, tmp_path / "a")
    assert first == links(homework, tmp_path / "b") and len(set(first.values())) == 4
    other = links(build(tmp_path, HAND, seed="another"), tmp_path / "c")
    assert not set(other.values()) & set(first.values())


def test_moodle_gets_the_sheets_under_its_participant_numbers(homework, tmp_path):
    exported = export("sheets", homework, tmp_path, gradebook=saved(tmp_path, MOODLE))
    with zipfile.ZipFile(exported.path) as archive:
        sheet = archive.read("José Müller_71_assignsubmission_file_homework.ipynb")
    assert sheet == (homework / "students" / "00123" / "homework.ipynb").read_bytes()
    assert "Moodle will skip: right, partly, blank" in exported.warnings[-1]
    with pytest.raises(InputError, match="not a Moodle grading worksheet"):
        export("sheets", homework, tmp_path, gradebook=saved(tmp_path, CANVAS))


@pytest.mark.parametrize("target", ["nbgrader", "gradescope", "moodle", "sheets"])
def test_no_export_replaces_the_key(homework, target):
    key = homework / "key.json"
    before = key.read_bytes()
    result = CliRunner().invoke(main, ["export", target, str(homework), "--out", str(key)])
    assert (result.exit_code, key.read_bytes()) == (2, before)
    assert "--out" in result.stderr
