import json

import numpy as np
import pytest
import sympy as sp
from IPython.core.formatters import DisplayFormatter

from descentlab.course.solve import solve
from descentlab.errors import InputError


def test_a_solution_is_a_trace_of_sympy_or_numpy_input():
    x1, x2 = sp.symbols("x1 x2")
    by_formula = solve(4 * x1**2 + x2**2 - 2 * x1 * x2, (-1, -1), "coordinate-descent", steps=2)
    by_matrix = solve(
        None, np.array([-1.0, -1]), "coordinate-descent", H=[[8, -2], [-2, 2]], steps=2
    )
    assert list(by_formula.x) == list(by_matrix.x) == [sp.Rational(-1, 4)] * 2
    assert "= 3/4" in str(by_formula)


def test_jupyter_shows_the_worked_solution():
    shown, _ = DisplayFormatter().format(solve("x^2 + 2*y^2", "1,1", "bfgs"))
    assert "<math" in shown["text/html"]
    assert "<svg" in shown["text/html"]
    assert shown["text/plain"] == "<Solution: bfgs, converged at k = 2>"


def test_save_follows_the_suffix(tmp_path):
    solve("x^2", "1", "newton").save(str(tmp_path / "new" / "run.JSON"))
    assert json.loads((tmp_path / "new" / "run.JSON").read_text())["status"] == "converged"


def test_an_unknown_format_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'latex'"):
        solve("x^2", "1", "newton").render("latx")
