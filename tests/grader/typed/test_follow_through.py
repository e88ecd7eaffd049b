"""Marks that depend on a student's earlier answers. The values here were worked by hand."""

import random

import pytest
import sympy

from descentlab.exercises.kind import Kind
from descentlab.exercises.kinds import find_kind
from descentlab.grader.typed import mark_answers
from tests.exercises.kinds.drawn import key, marks

CUSTOM = find_kind("custom")
# Along e₁ the best x₁ is x₂/4; along e₂ the best x₂ is x₁. The key is 3/4, (−1/4, −1), 3/4, ….
LECTURE = CUSTOM.draw(random.Random(0), CUSTOM.Options())
# g⁰ = (2, 4), α⁰ = 5/18, x¹ = (4/9, −1/9), g¹ = (8/9, −4/9).
ZIGZAG = CUSTOM.draw(
    random.Random(0),
    CUSTOM.Options(f="x1^2 + 2x2^2", x0=[1, 1], method="steepest-descent", ask=["g", "alpha", "x"]),
)


def verdicts(drawn, *answers):
    given = dict(zip((part.name for part in drawn.parts), answers, strict=False))
    marked = list(marks(drawn, given).values())[: len(answers)]
    return " ".join(mark.mistake or mark.verdict.replace("follow-through", "ft") for mark in marked)


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        (["1/2", "(-1/2, -1)", "1/2", "(-1/2, -1/2)"], "wrong ft ft ft"),
        (["1/2", None, None, "(-1/2, -1/2)"], "wrong missing missing ft"),
        (["1/2", "(-1/4, -1)", "3/4", "(-1/4, -1/4)"], "wrong correct correct correct"),
        (["1/2", "(-1/2, -1)", "1/3", "(-1/2, -2/3)"], "wrong ft wrong ft"),
        (["1/2", "(5, 3)", "7", "(1, 1)"], "wrong wrong wrong wrong"),
        (["-3/4", "(-7/4, -1)", "3/4", "(-7/4, -1/4)"], "step-sign ft correct ft"),
        (["1/2", "(-1/2, -1)", "-1/2", "(-1/2, -3/2)"], "wrong ft step-sign ft"),
        (["6", "(5, -1)", "12", "(5, 11)"], "step-without-hessian ft step-without-hessian ft"),
        ([None, "(-7/4, -1)"], "missing step-sign"),
    ],
)
def test_an_error_costs_once(answers, expected):
    assert verdicts(LECTURE, *answers) == expected


@pytest.mark.parametrize(
    "answers",
    [
        ["0", "(-1, -1)", "0", "(-1, -1)"],  # never moves
        ["5", "(0, 0)", "0", "(0, 0)"],  # jumps to the minimiser
    ],
)
def test_no_credit_where_nothing_was_left_to_compute(answers):
    given = dict(zip(("alpha0", "x1", "alpha1", "x2"), answers, strict=True))
    assert [mark.score for mark in marks(LECTURE, given).values()] == [0] * 4


def test_a_solution_of_another_problem_earns_nothing():
    # Right for x1² + 3x2² from (2, 1), so that x² = x¹ − α¹g¹.
    copied = ["(4, 6)", "13/62", "(36/31, -8/31)", "(72/31, -48/31)", "13/42", "(96/217, 48/217)"]
    assert verdicts(ZIGZAG, *copied) == " ".join(["wrong"] * 6)
    last = marks(ZIGZAG, dict(zip(key(ZIGZAG), copied, strict=True)))["x2"]
    assert "do not start from the problem on your sheet" in last.message


def test_misreading_the_objective_keeps_the_steps_taken_from_the_right_start():
    # Right for x1² + 4x2² from (1, 1).
    misread = ["(2, 8)", "17/130", "(48, -3)/65", "(96, -24)/65", "17/40", "(36, 36)/325"]
    assert verdicts(ZIGZAG, *misread) == "wrong wrong ft wrong wrong ft"


def test_working_on_from_rounded_values_is_right():
    # 1 − 4 × 0.278 = −0.112, while −1/9 rounds to −0.111.
    assert verdicts(ZIGZAG, "(2, 4)", "0.278", "(0.444, -0.112)", "(0.888, -0.448)") == (
        "correct correct correct correct"
    )
    assert verdicts(ZIGZAG, "(2, 4)", "5/18", "(0.444, -0.112)") == "correct correct wrong"


def test_a_wrong_value_may_be_typed_rounded_and_carried_on_whole():
    # 2/7 = 0.286 gives (3/7, −1/7); from 0.286 itself the second entry would be −0.144.
    assert verdicts(ZIGZAG, "(2, 4)", "0.286", "(0.429, -0.143)") == "correct wrong ft"
    assert verdicts(ZIGZAG, "(2, 4)", "0.286", "(0.429, -0.15)") == "correct wrong wrong"


@pytest.mark.parametrize("alpha", ["1/3", "1/2"])
def test_the_formula_and_minimising_phi_both_follow_a_wrong_gradient(alpha):
    # With g = (2, 2): gᵀg / gᵀHg = 8/24, while φ(α) = 3(1 − 2α)² is least at 1/2.
    assert verdicts(ZIGZAG, "(2, 2)", alpha) == "wrong ft"


@pytest.mark.parametrize("wild", ["1e300", "-1e-300", "1e9", "pi^pi"])
def test_wild_values_are_only_wrong(wild):
    assert verdicts(ZIGZAG, f"({wild}, 1)", wild, f"(7, {wild})") == "wrong wrong wrong"


class Parabola(Kind):
    name = title = summary = "parabola"
    propose = statement = solution = None

    def work(self, parameters, page):
        t = sympy.Symbol("alpha", real=True)
        v = page.ask("v", "", sympy.Matrix([1, 2]), "direction")
        phi = page.ask("phi", "", (3 - t * v[0]) ** 2, variables=[t])
        best = page.ask("best", "", sympy.solve(phi.diff(t))[0])
        page.ask("short", "", best < 1)


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        (["(2, 4)", "9 - 12α + 4α²", "3/2", "no"], ["correct"] * 4),
        (["(1, 2)", "9 - 6α + 6α²", "1/2", "yes"], ["correct", "wrong", *["follow-through"] * 2]),
        (["(1, 2)", "1 - 4α + 4α²", "1/2", "yes"], ["correct", "wrong", *["follow-through"] * 2]),
        ([None, "1 - 4α + 4α²", "1/2", "yes"], ["missing", *["wrong"] * 3]),  # a classmate's φ
    ],
)
def test_directions_formulas_and_words_are_followed(answers, expected):
    kind = Parabola()
    values = dict(zip(("Q_V", "q_phi", "q_best", "q_short"), answers, strict=True))
    assert [mark.verdict for mark in mark_answers(kind, kind.build({}), "q", values)] == expected
