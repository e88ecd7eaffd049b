import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from descentlab import InputError, export, grade
from descentlab.lms.gradescope import autograder
from descentlab.templates.render import markup_text
from tests.lms.homework import CLASS, CODE, HAND, WRITTEN, build, slipped, solved, with_cells

VISIBILITY = {"visible", "hidden", "after_due_date", "after_published"}
TOP = {"score", "execution_time", "output", "output_format", "stdout_visibility", "tests"}
TEST = {"score", "max_score", "status", "name", "output", "output_format", "visibility"}


@pytest.fixture(scope="module")
def homework(tmp_path_factory):
    return build(tmp_path_factory.mktemp("gradescope"), HAND, CODE, WRITTEN)


def unpack(archive, root):
    with zipfile.ZipFile(archive) as zipped:
        for member in zipped.infolist():
            os.chmod(zipped.extract(member, root / "source"), member.external_attr >> 16)  # noqa: PTH101
    shutil.copy(root / "source" / "run_autograder", root)
    return root


@pytest.fixture
def root(homework, tmp_path):
    return unpack(export("gradescope", homework, tmp_path / "a.zip").path, tmp_path / "autograder")


def submit(root, files, *emails):
    shutil.rmtree(root / "submission", ignore_errors=True)
    (root / "submission").mkdir()
    for name, text in files.items():
        (root / "submission" / name).write_text(text, encoding="utf-8")
    users = [{"email": email, "id": 1, "name": "<script>"} for email in emails]
    (root / "submission_metadata.json").write_text(json.dumps({"users": users}))


def results(root):
    """`results.json`, checked against the specification."""
    found = json.loads((root / "results" / "results.json").read_text())
    assert found.keys() <= TOP and found["stdout_visibility"] == "hidden"
    assert found["score"] == pytest.approx(sum(test.get("score", 0) for test in found["tests"]))
    for test in found["tests"]:
        assert test.keys() <= TEST and test["visibility"] in VISIBILITY
        assert test.get("status") in ("passed", "failed", None) and test["output_format"] == "text"
        assert 0 <= test.get("score", 0) <= test.get("max_score", 0)
    return found


def run(root, files, *emails):
    submit(root, files, *emails)
    autograder.main(str(root / "source"))
    return results(root)


def visible(found):
    return [found["output"], *(t for t in found["tests"] if t["visibility"] == "visible")]


def test_the_score_is_that_of_grade_and_the_mistake_is_named(homework, root, tmp_path):
    lines, title, _ = slipped(homework, "partly")
    work = with_cells(solved(homework, "partly"), q1=lines, q3="")
    found = run(root, {"hw (1).ipynb": work}, "PARTLY@example.edu")
    (tmp_path / "partly.ipynb").write_text(work)
    graded = grade(homework, tmp_path / "partly.ipynb", tmp_path / "out", jobs=1)
    assert 20 < found["score"] == graded.students[1].score < 30
    published = [test for test in found["tests"] if test["visibility"] == "after_published"]
    assert [test["max_score"] for test in published] == [10, 20]
    assert markup_text(title).split()[-1] in published[0]["output"]
    assert "q1_x1: not answered" in visible(found)[1]["output"]


def test_right_and_wrong_answers_look_the_same_until_published(homework, root):
    files = {"homework.ipynb": solved(homework, "right")}
    right, wrong = run(root, files, "right@example.edu"), run(root, files, "blank@example.edu")
    assert wrong["score"] < right["score"] == 30
    assert visible(right) == visible(wrong)
    assert run(root, files, "blank@example.edu", "right@example.edu")["score"] == 30  # a group


def test_what_cannot_be_graded_says_so(homework, root):
    found = run(root, {"homework.ipynb": solved(homework, "right")}, "stranger@example.edu")
    assert "NOT graded. No problems were set for stranger@" in found["output"]
    assert "scan.pdf: not a notebook" in run(root, {"scan.pdf": ""}, "right@example.edu")["output"]


def test_the_instructor_is_told_what_is_left_out(tmp_path):
    students = [*CLASS, ("nobody", "", ""), ("twin", "", "right@example.edu")]
    exported = export("gradescope", build(tmp_path, HAND, WRITTEN, students=students), tmp_path)
    assert exported.path.name == "autograder.zip" and "with 10 autograder" in exported.notes[0]
    assert "5 points" in exported.warnings[0] and "right, nobody, twin" in exported.warnings[1]
    with pytest.raises(InputError, match="Add an email column"):
        export("gradescope", build(tmp_path / "b", HAND, students=students[3:4]), tmp_path)


def test_pip_installs_the_wheel_in_the_zip(root, tmp_path):
    [wheel] = (root / "source").glob("*.whl")
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-compile"]
    subprocess.run([*pip, "--target", tmp_path / "site", wheel], check=True, capture_output=True)
    assert (tmp_path / "site/descentlab/templates/pages/style.css").is_file()
    assert "Requires-Dist: sympy" in next(tmp_path.glob("site/*/METADATA")).read_text()
    assert os.access(root / "run_autograder", os.X_OK)


@pytest.mark.slow
def test_set_up_in_a_clean_environment(homework, root, tmp_path):
    """Downloads the dependencies."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    clean["PATH"] = os.pathsep.join([os.path.join(sys.base_prefix, "bin"), os.defpath])  # noqa: PTH118
    subprocess.run(["bash", root / "source" / "setup.sh"], cwd="/", env=clean, check=True)
    # That descentlab came from a wheel and has no checkout, yet it exports a zip that works.
    python, again = root / "source" / "venv" / "bin" / "python", tmp_path / "again.zip"
    command = [python, "-I", "-m", "descentlab", "export", "gradescope", homework, "--out", again]
    subprocess.run(command, check=True)
    [wheel] = (unpack(again, tmp_path / "again") / "source").glob("*.whl")
    assert wheel.read_bytes() == next((root / "source").glob("*.whl")).read_bytes()

    submit(root, {"homework.ipynb": solved(homework, "right")}, "right@example.edu")
    subprocess.run([root / "run_autograder"], cwd=root, env=clean, check=True)
    assert results(root)["score"] == 30
