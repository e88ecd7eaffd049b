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


@pytest.mark.parametrize("format", ["text", "latex", "html", "markdown"])
def test_the_analysis_is_in_every_format(format):
    source = " ".join(solve("4x^2 + 2x*y + y^2", "4,-5", "steepest-descent").render(format).split())
    words = ["eigenvalues of", "positive definite", "usual form", "inverse form", "Kantorovich"]
    words += ["global minimiser", "linear", "1.394449", "0.1620406", "6.171293"]
    assert [word for word in words if word not in source] == []


def test_the_analysis_in_json():
    def found(*problem, **options):
        return json.loads(solve(*problem, **options).render("json"))["analysis"]

    def exact(numbers):
        return [number["exact"] for number in numbers]

    given = found("x^2 + x*y + y^2 - 3x", "4,-5", "given-directions", directions="1,1; 1,-1")
    assert (given["gradient"], given["conjugate"]) == (["2*x + y - 3", "x + 2*y"], True)
    assert exact(given["quadratic"]["b"]) == ["-3", "0"]
    assert exact(given["eigenvalues"]) == ["1", "3"]
    assert list(map(exact, given["eigenvectors"])) == [["1", "-1"], ["1", "1"]]
    assert exact(given["condition"].values()) == ["3", "1/3", "1/4"]
    assert exact(given["stationary"]["points"][0]["x"]) == ["2", "-1"]
    other = found("x^4", "1", "newton")
    assert other.keys() == given.keys()
    assert (other["hessian"], other["quadratic"]) == ([["12*x**2"]], None)
    assert other["convergence"] == {"pattern": "linear", "order": 1, "rate": pytest.approx(2 / 3)}


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (("x^2 + x*y + y^2", "1,2", "given-directions"), {"directions": "1,0;0,1"}, "not H-conj"),
        (("(x + y)^2", "1,2", "bfgs"), {}, "fill a line"),
        (("x^2 + y", "1,2", "newton"), {}, "no stationary point"),
        (("x^3 - 3x", "2", "newton"), {}, "local minimiser, not global"),
        (("sin(x) + x^2/9", "2", "newton"), {}, "The list may be incomplete"),
        (("exp(x) - 2x", "1", "newton"), {}, "convergence is quadratic"),
        (("4x^2 + y^2 - 2x*y", "-2,-2", "dfp"), {}, "B² = H⁻¹ = [[1/6, 1/6], [1/6, 2/3]]"),
        (("x^2", "9", "newton"), {"step_size": "1/9^(k+1)", "steps": 5}, "steps are too short"),
    ],
)
def test_the_analysis_in_words(problem, options, words):
    assert words in " ".join(str(solve(*problem, **options)).split())


def test_an_eigenvector_has_one_scale_throughout_a_solution():
    lines = str(solve("4x^2 + 2x*y + y^2", "4,-5", "eigen-directions")).splitlines()
    first, second = (line.split("v₁ = ")[1] for line in lines if line.startswith("    λ₁"))
    assert first == second
