"""Which known mistake, if any, explains a solver's iterates."""

from collections.abc import Sequence
from itertools import islice

from descentlab.engine.loop import Method
from descentlab.exercises.mistakes import Mistake
from descentlab.exercises.tasks.replay import (
    BREAKDOWNS,
    Endless,
    Problem,
    last_row,
    moves,
    norm,
    own_path,
    rows,
)
from descentlab.exercises.tasks.solver import SolverTask
from descentlab.grader.code.review import Review


def step_mistakes(
    task: SolverTask, reviews: Sequence[Review], failed: Sequence[Problem]
) -> list[Mistake]:
    """The forms of one mistake that reproduce every run up to and including its first wrong step.

    Later steps are left out because formulas that agree on the right path differ off it.
    """
    ordered = sorted(reviews, key=lambda each: each.wrong.step.k if each.wrong else 1000)
    ranked = []
    for suspect in task.step_suspects:
        method = suspect.made_in(task.method)
        shown, excused = _wrong_steps_reproduced(method, ordered)
        if shown:
            unexplained = sum(not strays(task, method, problem) for problem in failed)
            hangs = sum(_hangs(method, problem) for problem in failed)
            ranked.append(((shown, -unexplained, -excused, hangs), suspect))
    if not ranked:
        return []
    best, first = max(ranked, key=lambda pair: pair[0])
    return [suspect for rank, suspect in ranked if rank == best and suspect.name == first.name]


def _hangs(method: Method, problem: Problem) -> bool:
    try:
        own_path(method, problem)
    except BREAKDOWNS as breakdown:
        return isinstance(breakdown, Endless)
    return False


def _wrong_steps_reproduced(method: Method, reviews: Sequence[Review]) -> tuple[int, int]:
    """Their number, zero if any step contradicts the method, and that of the short steps that
    are put down to a search given up. Where the method breaks down, no step contradicts it.
    """
    count = excused = 0
    for each in reviews:
        length = each.wrong.step.k + 1 if each.wrong else min(len(each.xs) - 1, each.end or 1000)
        try:
            for move in islice(moves(method, each.problem, each.xs), length):
                if not move.reaches(each.xs[move.step.k + 1]):
                    return 0, 0
                count += bool(each.wrong) and move.step.k + 1 == length
        except Endless as endless:
            step = endless.step
            if not endless.may_give(norm(each.xs[step.k + 1] - step.x) / norm(step.d)):
                return 0, 0
            excused += not each.wrong or each.wrong.step.k != step.k
        except BREAKDOWNS:
            continue
    return count, excused


def strays(task: SolverTask, method: Method, problem: Problem) -> bool:
    """Whether the method leaves the right path, after which a program may well hang or raise."""
    xs = own_path(task.method, problem)
    try:
        onward = zip(xs[1:], moves(method, problem, xs), strict=False)
        return not all(move.reaches(x) for x, move in onward) or _stops_elsewhere(
            method, problem, xs
        )
    except BREAKDOWNS:
        return True


def _stops_elsewhere(method: Method, problem: Problem, xs: Sequence[object]) -> bool:
    return last_row(method, problem, rows(method, problem, xs)) != len(xs) - 1


def stop_mistake(task: SolverTask, reviews: Sequence[Review]) -> Mistake | None:
    """The first wrong stopping rule that ends every run where the program did."""
    for each in reviews:
        _look_ahead(each)
    for suspect in task.stop_suspects:
        method = suspect.made_in(task.method)
        if all(each.ends_at(last_row(method, each.problem, each.steps)) for each in reviews):
            return suspect
    return None


def _look_ahead(review: Review) -> None:
    """Some rules stop in place of a step, which the program computed but did not return."""
    try:
        ahead = next(
            islice(moves(review.method, review.problem, review.xs), len(review.xs) - 1, None), None
        )
    except BREAKDOWNS:
        return
    if ahead:
        review.steps[-1].working["observed"] = ahead.target
