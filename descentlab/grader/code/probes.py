"""Mistakes that no rule describes, found by calling the function in other ways."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from descentlab.exercises.mistakes import MISTAKES, Mistake, mistake
from descentlab.exercises.tasks import Task
from descentlab.exercises.tasks.task import Case
from descentlab.grader.code.calls import Caller
from descentlab.grader.code.wrappers import same
from descentlab.grader.sandbox import Outcome

mistake(
    "elementwise-product",
    "`*` is used for a matrix product",
    "`H * x` multiplies entry by entry. The product of a matrix and a vector is `H @ x`.",
)
mistake(
    "objective-hard-wired",
    "The objective is hard-wired",
    "Use the one that is passed in, not a global or a formula of your own: the tests pass others.",
)
mistake(
    "slope-from-global",
    "The slope does not come from the function's own arguments",
    "Compute `grad(x) @ d` inside the function, not from a global variable.",
)
mistake(
    "start-hard-wired", "The starting point is hard-wired", "Start from the one that is passed in."
)
mistake(
    "integer-iterates",
    "The iterates are cut to whole numbers",
    "An array of integers drops every fraction stored in it. Make it with `dtype=float`.",
)
mistake(
    "jumps-to-minimiser",
    "The program jumps straight to the minimiser",
    "The task is the method, so each of its steps has to be taken.",
)
mistake(
    "ready-made-solver",
    "A ready-made solver does the work",
    "The task is to write the method yourself.",
)

_OBJECTIVE = ("f", "grad", "hess", "H", "b")
_ONE_VARIABLE = ("scalar", "fminbound", "brent", "brentq", "golden", "bisect", "line_search")


def ready_made(
    task: Task,
    caller: Caller,
    cases: Sequence[Case],
    outcomes: list[Outcome],
    all_right: Callable[[list[Outcome]], bool],
) -> Mistake | None:
    """A program may call a library for a part of its work, or to compare with its own result."""
    for name in sorted({name for outcome in outcomes for name in outcome.solvers}):
        allowed = name.endswith(_ONE_VARIABLE) or all_right(outcomes)
        if name.startswith(task.ready_made) or not allowed:
            spoiled = caller.probe(cases, spoiling=True)
            if all(map(_unmoved, outcomes, spoiled)) or all_right(spoiled):
                return None
            return _with("ready-made-solver", f"Your function calls `{name.replace('`', '')}`.")
    return None


def _unmoved(before: Outcome, after: Outcome) -> bool:
    if after.failure:  # an assertion that both agree is a comparison too
        return bool(before.failure) or "AssertionError" in after.failure.message
    return same(before.value, after.value)


def misread_notation(
    caller: Caller, cases: Sequence[Case], all_right: Callable[[list[Outcome]], bool]
) -> Mistake | None:
    """The slip of notation whose repair makes the function right."""
    given = set(caller.parameters)
    paper: tuple[str, ...]
    if "H" in given:
        name, paper = "elementwise-product", ("H", "b", "x0")
    elif "delta" in given or caller.name in ("dfp", "bfgs", "broyden"):
        name, paper = "inner-for-outer", ("B", "delta", "gamma", "x0", "grad")
    else:
        return None
    if not all_right(caller.probe(cases, paper)):
        return None
    by_star = "H" not in given and all_right(caller.probe(cases, paper, outer=False))
    return MISTAKES["elementwise-product" if by_star else name]


def ignored_argument(caller: Caller, unused: set[str]) -> Mistake | None:
    """`unused` holds arguments that a right function needs and this one never touches."""
    if not unused or len(unused) >= len(caller.parameters) - 1:  # then it computes nothing
        return None
    if objective := unused.intersection(_OBJECTIVE):
        searching = objective == {"grad"} and "d" in caller.parameters
        name = "slope-from-global" if searching else "objective-hard-wired"
    elif unused & {"x0", "x", "d"}:
        name = "start-hard-wired"
    elif unused <= {"tol", "max_iter"}:
        name = "tol-ignored" if "tol" in unused else "max-iter-ignored"
    elif unused & {"alpha0", "rho", "c1", "c2", "phi"}:
        name = "constants-hard-wired"
    else:
        return None
    listed = ", ".join(f"`{each}`" for each in caller.parameters if each in unused)
    return _with(name, f"Your function never uses {listed}.")


def _with(name: str, evidence: str) -> Mistake:
    return replace(MISTAKES[name], hint=f"{evidence} {MISTAKES[name].hint}")
