"""What stock nbgrader takes to autograde a two-cell notebook and write its feedback."""

from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from benchmarks.measure import SCRIPTS, seconds

ANSWER = "def double(x):\n    ### BEGIN SOLUTION\n    return 2 * x\n    ### END SOLUTION"


def seconds_per_student(folder: Path, students: int) -> float:
    """Without its start-up, which is found by timing a class of one. That favours nbgrader."""
    one, many = (_course(folder / str(count), count) for count in (1, students + 1))
    return (many - one) / students


def _course(folder: Path, students: int) -> float:
    def cell(source: str, name: str, **flags: object) -> nbformat.NotebookNode:
        marks = {"schema_version": 3, "grade": False, "solution": False, "locked": False}
        return new_code_cell(source, metadata={"nbgrader": marks | flags | {"grade_id": name}})

    def write(notebook: nbformat.NotebookNode, *place: str) -> None:
        folder.joinpath(*place).mkdir(parents=True)
        nbformat.write(notebook, folder.joinpath(*place, "hw.ipynb"))

    def nbgrader(command: str) -> float:
        return seconds(SCRIPTS / "nbgrader", command, "hw", cwd=folder)

    cells = [
        cell(ANSWER, "answer", solution=True),
        cell("assert double(2) == 4", "test", grade=True, locked=True, points=1),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), "source", "hw")
    nbgrader("generate_assignment")
    release = nbformat.read(folder / "release/hw/hw.ipynb", as_version=4)
    release.cells[0].source = ANSWER
    for student in range(students):
        write(release, "submitted", f"s{student}", "hw")
    spent = nbgrader("autograde") + nbgrader("generate_feedback")
    assert len(list(folder.glob("feedback/*/hw/hw.html"))) == students
    return spent
