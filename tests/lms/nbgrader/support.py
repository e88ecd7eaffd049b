"""Stock nbgrader, run as an instructor runs it."""

import os
import subprocess
import sys

from tests.lms.homework import table

NAME = "homework-3"


def nbgrader(course, *arguments, succeeds=True, **variables):
    home = str(course.parent / "jupyter")
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # noqa: PTH120
    done = subprocess.run(
        [sys.executable, "-m", "nbgrader", *arguments],
        cwd=course,
        env=os.environ | dict.fromkeys(places, home) | {"PATH": path} | variables,
        capture_output=True,
        text=True,
    )
    assert (done.returncode == 0) == succeeds, done.stderr
    return done.stdout + done.stderr


def hand_in(course, who, notebook, time="2027-02-01 10:00:00.000000 UTC", step="submitted"):
    folder = course / step / who / NAME
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "homework.ipynb").write_text(notebook, encoding="utf-8")
    (folder / "timestamp.txt").write_text(time)
    return folder


def released(course):
    return (course / "release" / NAME / "homework.ipynb").read_text(encoding="utf-8")


def scores(course):
    nbgrader(course, "export")
    rows = table(course / "grades.csv", "student_id")
    return {who: float(row["score"]) for who, row in rows.items()}
