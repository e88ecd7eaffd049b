"""A program that runs on the student's numpy earns the same on the grader's."""

import pytest

from tests.grader.code.programs.right import RIGHT
from tests.grader.code.programs.wrong import edited
from tests.grader.code.support import marks

COLUMNS = """
import math
import numpy as np
from math import sqrt

def steepest_descent(H, b, x0, tol, max_iter):
    H, b, x = np.mat(H), np.asfarray(b).reshape(-1, 1), np.asfarray(x0).reshape(-1, 1)
    path = np.zeros((0, len(x)), dtype=np.float)
    while True:
        path = np.row_stack([path, x.T])
        g = H * x + b
        size = math.sqrt(g.T * g)
        if size <= tol or len(path) > max_iter or size == np.Inf:
            return path
        x = x - sqrt(g.T * g) ** 2 / float(g.T * H * g) * g
"""
IN_PLACE = edited(RIGHT["eigen-directions"]["plain"], "x = x + alpha * d", "x += alpha * d")
SHIFTED = edited(RIGHT["modified-newton"]["plain"], "H = H + (", "H += (")


@pytest.mark.parametrize(
    ("task", "source"),
    [
        ("steepest-descent", COLUMNS),
        ("steepest-descent", "from numpy import *" + COLUMNS.replace("np.", "")),
        ("eigen-directions", IN_PLACE),
        ("eigen-directions", edited(IN_PLACE, "V[:, k", "V.real[:, k")),
        ("modified-newton", SHIFTED),
    ],
    ids=["columns", "star import", "real eigenvectors", "complex eigenvectors", "real eigenvalues"],
)
def test_right_on_any_numpy_is_right(box, task, source):
    assert [mark.score for mark in marks(box, task, source, range(3))] == [1, 1, 1]


def test_a_mistake_in_an_older_style_keeps_its_name(box):
    source = edited(COLUMNS, "g.T * H * g", "g.T * g")
    assert marks(box, "steepest-descent", source, [0])[0].mistake == "step-without-hessian"
