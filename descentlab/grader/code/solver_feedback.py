"""Telling a student where their solver first goes wrong."""

import contextlib

import numpy as np

from descentlab.exercises.mistakes import Mistake
from descentlab.exercises.tasks.replay import BREAKDOWNS, Move, norm, own_path
from descentlab.exercises.tasks.suspects import DIRECTION, STEP_LENGTH, STOPPING, UPDATE
from descentlab.grader.code.review import Review, Runs
from descentlab.grader.code.wording import case_text, compared, is_close, shown
from descentlab.grader.marks import Mark
from descentlab.templates.blocks import Figure
from descentlab.templates.figures import contour_plot

_WHAT = {
    DIRECTION: "the step to it goes in the wrong direction",
    STEP_LENGTH: "the step to it has the right direction, but the wrong length",
    UPDATE: "the step to it goes in the wrong direction, so look at what is carried over from "
    "the step before",
}


def explain(
    mark: Mark,
    runs: Runs,
    stops_wrongly: bool,
    stopping: Mistake | None,
    figure: bool,
) -> None:
    """Fills in the mark's message, and what it may reveal."""
    astray = runs.astray
    unstopped = sorted(
        (each for each in runs.reviews if stops_wrongly and not each.parts[STOPPING]),
        key=lambda each: (each.end == 0, len(each.xs[0])),
    )
    lines = []
    if astray and (move := astray[0].wrong):
        mark.first_wrong_step = move.step.k + 1
        lines.append(_wrong_step(astray[0], move))
        mark.reveal = [case_text(astray[0].problem.case), *_step_values(astray[0], move)]
    if unstopped:
        lines.append(_wrong_stop(unstopped[0], also=bool(astray), mistake=stopping))
        if not astray:
            mark.reveal = [case_text(unstopped[0].problem.case), _stop_values(unstopped[0])]
    mark.message = " ".join(lines)
    failing = astray or unstopped
    if figure and (flat := next((each for each in failing if len(each.xs[0]) == 2), None)):
        mark.figure = _paths(flat, flat is failing[0])


def _wrong_step(review: Review, move: Move) -> str:
    k, x = move.step.k + 1, review.xs[move.step.k + 1]
    what = _WHAT[review.wrong_part]
    if not np.isfinite(x).all():
        what = "it holds `nan` or `inf`"
    elif is_close(move.target, x) and is_close(move.target - move.step.x, x - move.step.x):
        what = "it is nearly right, as if it had been rounded or computed by an approximation"
    elif norm(x - move.step.x) <= 10 * move.allowed:
        what = "it has hardly moved from the one before"
    return f"The first wrong iterate is $x^{{{k}}}$: {what}."


def _step_values(review: Review, move: Move) -> list[str]:
    step, k = move.step, move.step.k
    x = review.xs[k + 1]
    start = f"From {'your ' * (k > 0)}$x^{{{k}}} = {shown(step.x)}$"
    working = f"{start}, the direction should be $d = {shown(step.d)}$"
    if step.trials or "curvature" in step.working:
        working += rf" and the step length $\alpha = {shown(step.alpha)}$"
    if review.wrong_part == STEP_LENGTH:
        working += rf"; you took $\alpha = {shown((x - step.x) @ step.d / (step.d @ step.d))}$"
    return [f"{working}.", compared(f"x^{{{k + 1}}}", move.target, x)]


def _wrong_stop(review: Review, also: bool, mistake: Mistake | None) -> str:
    if review.end is None:
        what = r"it ends while $\|g\|_2$ is above `tol` and `max_iter` allows more steps"
    elif review.end == review.problem.case["max_iter"]:
        what = "it takes more than `max_iter` steps"
    else:
        what = r"it goes on although $\|g\|_2 \le$ `tol`" + " at the start" * (review.end == 0)
    if also:
        cause = f" {mistake.title}." if mistake else ""
        return f"The stopping is wrong too: {what}.{cause}"
    if not review.whole or len(review.xs) > 1 or review.end is not None:
        return f"The steps are right, but a run stops in the wrong place: {what}."
    return f"A run takes no step at all: {what}."


def _stop_values(review: Review) -> str:
    last = len(review.xs) - 1
    k = last if review.end is None else review.end
    size = rf"$\|g^{{{k}}}\|_2 = {shown(norm(review.steps[k].g))}$"
    if review.end is None:
        return f"Your run ends at $x^{{{k}}}$, where {size}."
    return f"The run should end at $x^{{{k}}}$, where {size}, but yours goes on."


def _paths(review: Review, same_case: bool) -> Figure:
    problem, expected = review.problem, [review.problem.x0]
    with contextlib.suppress(*BREAKDOWNS):
        expected = own_path(review.method, problem)
    # A run that flies off would leave nothing else to see.
    reach = 2 * max(*(norm(x - problem.x0) for x in expected), 0.2)
    near = [norm(x - problem.x0) <= reach for x in review.xs]
    yours = review.xs if all(near) else review.xs[: near.index(False) + 1]
    paths, f = {"yours": yours, "expected": expected}, problem.oracle.f
    plot = contour_plot(lambda columns: np.array(list(map(f, columns.T))), paths, grid=25)
    which = "this case" if same_case else "another case that fails"
    return Figure((plot,), f"Both paths on the contours of $f$, for {which}.")
