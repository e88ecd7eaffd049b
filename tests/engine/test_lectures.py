import re
from decimal import Decimal

import numpy as np
import pytest
import sympy as sp

from descentlab.engine.driver import trace_of
from descentlab.engine.grammar import parse_expression
from descentlab.engine.problem import pose
from tests.engine.lecture_cases import LECTURE_CASES


def run(name):
    case = LECTURE_CASES[name]
    return trace_of(pose(case["f"], case["x0"], case["method"], **case["options"]))


@pytest.mark.parametrize("name", LECTURE_CASES)
def test_lecture_case(name):
    case, trace = LECTURE_CASES[name], run(name)
    for label, expected in case["expect"].items():
        quantity, k = re.fullmatch(r"(\D+)(\d+)", label).groups()
        actual = getattr(trace.steps[int(k)], quantity)
        for value, text in zip(np.ravel(actual), np.ravel(expected).tolist(), strict=True):
            if "." in text:
                unit = sp.Integer(10) ** Decimal(text).as_tuple().exponent
                assert abs(value - sp.Rational(text)) <= unit / 2, label
            else:
                assert not value.has(sp.Float), label
                assert value == parse_expression(text), label
    assert trace.status == case.get("status", trace.status)
    assert len(trace.steps) - 1 == case.get("steps_taken", len(trace.steps) - 1)


def test_the_intractable_search_has_a_closed_form():
    trace = run("iitk12-lambert")
    assert trace.steps[0].alpha == sp.LambertW(1)
    assert trace.status == "converged"


def test_damped_newton_climbs_to_the_saddle_and_says_so():
    trace = run("iitk24-damped-saddle")
    assert trace.endpoint == "saddle"
    assert "ascent" in trace.steps[0].flags
    assert float(trace.steps[3].working["norm"]) == pytest.approx(2.175e-6, rel=1e-3)


def test_the_line_function_has_second_derivative_four():
    step = run("iitk12-exact").steps[0]
    assert step.working["curvature"] == 4
