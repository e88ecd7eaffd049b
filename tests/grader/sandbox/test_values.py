"""What goes in and what comes back."""

import json
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from descentlab.grader.sandbox import Callback, Failure
from descentlab.grader.sandbox.replies import Stopped, read_reply
from tests.grader.sandbox.support import attempt, notebook, program, run

TYPED = {
    "3/4": 0.75,
    '"3/4"': "3/4",
    "(1, -2)": [1, -2],
    "[1 - 2, 3]": [-1, 3],
    "sp.Rational(3, 4)": "3/4",
    "sp.Matrix([[1], [sp.sqrt(2)]])": [["1"], ["sqrt(2)"]],
    "fractions.Fraction(6, 8)": "3/4",
    "half(3) / base": 0.75,
    '"x^2"': "x^2",
    "None": None,
    "...": None,
    "": None,
    "2α+1  # my answer": "2α+1",
    "2*alpha + 1": "2*alpha + 1",
    "Fraction(3,4)": "Fraction(3,4)",
    "2^(1/2)": "2^(1/2)",
    "2^3": "2^3",
    "[1 -2]": "[1 -2]",
    "np.array([1 -2])": "np.array([1 -2])",
    "[2 1;\n  1 2]": "[2 1; 1 2]",
    "0,75": "0,75",
    "0,05": "0,05",
    "−1/4": "−1/4",
    "“3/4”": "3/4",
    r"\frac{3}{4}": r"\frac{3}{4}",
    "(1, 2": "(1, 2",
    "1/3*[[6, 3], [3, 6]]": "1/3*[[6, 3], [3, 6]]",
}


def test_typed_answers(box):
    top = "import fractions, numpy as np, sympy as sp\nbase = 2\ndef half(x): return x / 2"
    answers = "\n".join(f"q{i} = {text}" for i, text in enumerate(TYPED))
    with box.open(program({"hw.ipynb": notebook(top, answers, "alpha = 0.5")})) as session:
        values = session.variables([f"q{i}" for i in range(len(TYPED) + 1)])
    assert values == {f"q{i}": value for i, value in enumerate(TYPED.values())}


def test_a_placeholder_never_replaces_an_answer(box):
    files = {"a.ipynb": notebook("a = 1\nb = 2", "a = None\nb = 3"), "z.py": "a = b = c = None"}
    with box.open(program(files)) as session:
        assert session.variables("abcd") == {"a": 1, "b": 3, "c": None}


def test_an_endless_answer_costs_only_itself(tight):
    source = "def loop():\n    while True: pass\na = 1\nb = loop()\nc = iter(loop, 0)\nd = 4"
    with tight.open(program(source)) as session:
        a, b, c, d = session.variables("abcd").values()
    assert (a, b.kind, c.kind, d) == (1, "timeout", "timeout", 4)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("(np.float32(0.5), np.int64(2), np.True_, np.array(1.5), 2 + 0j)", [0.5, 2, True, 1.5, 2]),
        ("{1: float('inf'), 'dict': {}}", {"1": float("inf"), "dict": {}}),
        ("(i for i in range(2))", [0, 1]),
        ("type('Result', (), {'__init__': lambda s: setattr(s, 'path', [1])})()", {"path": [1]}),
        ("np.array([1, None])", [1, None]),
        ("['\\ud800', 10**30, f]", ["?", "1" + "0" * 30, "<function>"]),
    ],
)
def test_values_come_back_plain(box, expression, expected):
    assert attempt(box, f"return {expression}").value == expected


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("float(np.array([[0.5]])), float('inf'), float(), float(*[2])", [0.5, np.inf, 0, 2]),
        ("np.sqrt(np.array([[4.0]])).shape, type(float(1)) is float", [[1, 1], True]),
        ("(lambda float: float(np.ones(1)))(len)", 1),
        ("str(np.linalg.eigvals(np.diag([2, 3])))", "[2. 3.]"),
        ("np.linalg.eig(np.eye(2)).eigenvectors.dtype.kind", "f"),
        ("np.linalg.eig(np.eye(2, dtype=complex))[0].dtype.kind", "c"),
        ("sorted(np.linalg.eigvals([[0, -1], [1, 0]]).imag)", [-1, 1]),
    ],
)
def test_older_numpy_is_understood_and_nothing_else_changes(box, expression, expected):
    assert attempt(box, f"return {expression}").value == expected


def test_a_method_named_like_a_function_of_math_still_changes_its_object(box):
    source = "class H(list):\n    log = list.append\nh = H()\nh.log(7)\ndef f(x): return h[0]"
    assert run(box, source).value == 7


def test_two_entries_are_still_no_number(box):
    failure = attempt(box, "return float(np.ones(2))").failure
    assert "hw.py, line 4: TypeError" in failure.message
    assert "return float(np.ones(2))" in failure.message


def test_arrays_keep_their_shape_and_every_bit(box):
    x = np.array([0.1, -1 / 3, np.nan])
    body = "return x, np.matrix(x).T, [x, x[::-1]], np.eye(2, 3, dtype=int).T, np.zeros((0, 2))"
    vector, column, rows, integers, nothing = attempt(box, body, x).value
    assert vector.tobytes() == column.tobytes() == rows[0].tobytes() == rows[1][::-1].tobytes()
    assert vector.tobytes() == x.tobytes()
    assert (type(rows), type(column), column.shape) == (list, np.ndarray, (3, 1))
    assert (integers.dtype, integers.tolist()) == (float, [[1, 0], [0, 1], [0, 0]])
    assert nothing.shape == (0, 2)


def test_each_call_gets_fresh_arguments(box):
    source = "def f(x, g):\n    x += 1\n    y = g()\n    y += 1\n    return x[0], y[0]"
    arguments = np.zeros(1), Callback("def g(): return np.asarray(b)", "g", {"b": np.ones(1)})
    with box.open(program(source)) as session:
        outcomes = session.task("f", ["x", "g"]).call([arguments] * 2)
    assert [outcome.value for outcome in outcomes] == [[1, 2], [1, 2]]


def test_printing_is_kept_up_to_a_limit(box):
    printed = attempt(box, "for i in range(10**5): print(i)").printed
    assert printed.startswith("0\n1\n")
    assert len(printed) == box.limits.printed


@pytest.mark.parametrize(
    ("imports", "call", "solver"),
    [
        (
            "from scipy.optimize import minimize as m",
            "m(lambda y: y @ y, [1.0])",
            "optimize.minimize",
        ),
        ("import scipy", "scipy.optimize.fmin_bfgs(lambda y: y @ y, [1.0])", "optimize.fmin_bfgs"),
        ("from scipy.sparse.linalg import *", "cg(np.eye(2), np.ones(2))", "sparse.linalg.cg"),
    ],
)
def test_ready_made_solvers_are_reported(box, imports, call, solver):
    source = f"import numpy as np\n{imports}\ndef f(x):\n    if x: {call}"
    with box.open(program(source)) as session:
        called, not_called = session.task("f", ["x"]).call([(1,), (0,)])
    assert (called.solvers, not_called.solvers) == ((f"scipy.{solver}",), ())


def frame(reply):
    text = reply if isinstance(reply, bytes) else json.dumps(reply).encode()
    return struct.pack("<II", len(text), 0) + text


RESULT = {"value": 1, "failure": None, "printed": "", "solvers": [], "plotted": False}
NOISE = [
    b"\xff" * 64,
    b"\0" * 64,
    frame(b"[" * 50_000),
    frame(b"cos\nsystem\n."),
    frame({"ready": True}),
    frame({"at": 99, "limit": float("nan")}),
    frame(RESULT | {"value": {"rows": [10**9, 0]}}),
    frame(RESULT | {"value": {"array": [10**9]}}),
    frame(RESULT | {"value": 10**400}),
]


@pytest.mark.parametrize("noise", NOISE, ids=range(len(NOISE)))
def test_any_bytes_on_the_channel_cost_only_that_call(box, noise):
    source = f"""
import os, stat
def f(x):
    for fd in range(3, 64) if x else ():
        try:
            if stat.S_ISSOCK(os.fstat(fd).st_mode):
                os.write(fd, {noise!r})
        except OSError:
            pass
    return 6
a = f(1)
b = 2
"""
    with box.open(program(source)) as session:
        noisy, quiet = session.task("f", ["x"]).call([(1,), (0,)])
        assert session.variables("ab")["b"] == 2
    assert noisy.failure == Failure("error", "The code wrote into the grader's channel.")
    assert quiet.value == 6


KEYS = st.sampled_from(["dict", "array", "rows", "kind", "lines", "text", "name", "at", "limit"])
JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=6,
)


@given(st.sampled_from([*RESULT, "failures", "at"]), JSON, st.binary(max_size=24))
def test_a_malformed_reply_is_only_ever_refused(field, value, floats):
    try:
        reply = read_reply(json.dumps(RESULT | {field: value}).encode(), floats)
    except Stopped as refusal:
        assert refusal.kind == "error"
    else:
        assert isinstance(reply.printed, str)


def test_a_value_that_holds_itself_is_cut_off(box):
    value = run(box, "def f(x):\n    a = []\n    a.append(a)\n    return a").value
    assert str(value).strip("[]") == "'...'"
