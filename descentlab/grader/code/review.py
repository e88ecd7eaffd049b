"""One run of a student's solver, replayed step by step from its own iterates."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from descentlab.engine.arithmetic import Array
from descentlab.engine.loop import Method
from descentlab.engine.step import Step
from descentlab.exercises.tasks.replay import BREAKDOWNS, Move, Problem, last_row, moves, norm, rows
from descentlab.exercises.tasks.solver import SolverTask
from descentlab.exercises.tasks.suspects import DIRECTION, STEP_LENGTH, STOPPING, UPDATE

_MOST_STEPS = 40  # judged in a run that goes past `max_iter`


@dataclass
class Review:
    problem: Problem
    xs: Array  # the iterates that are judged
    whole: bool  # whether the run ended with them
    method: Method
    wrong: Move | None = None  # the first move that the program did not make
    wrong_part: str = ""
    parts: dict[str, bool] = field(default_factory=dict)  # those that this run shows

    @cached_property
    def steps(self) -> list[Step]:
        return rows(self.method, self.problem, self.xs)

    @cached_property
    def end(self) -> int | None:
        """Where the run should have stopped; None if later than its last iterate."""
        return last_row(self.method, self.problem, self.steps)

    def ends_at(self, k: int | None) -> bool:
        return k == len(self.xs) - 1 if self.whole else k in (None, len(self.xs) - 1)

    @property
    def right(self) -> bool:
        return all(self.parts.values())


def review(task: SolverTask, method: Method, problem: Problem, path: Array) -> Review:
    """`method` is the task's, or the task's with a mistake made in it."""
    xs = path[: _MOST_STEPS + 1]
    if not (sane := (np.abs(xs) < 1e100).all(axis=1)).all():
        xs = xs[: sane.argmin() + 1]
    seen = Review(problem, xs, len(xs) == len(path) and bool(sane.all()), method)
    try:
        for x, move in zip(xs[1:], moves(method, problem, xs), strict=False):
            for part, right in _parts(task, problem, move, x).items():
                seen.parts[part] = right and seen.parts.get(part, True)
                if not right and seen.wrong is None:
                    seen.wrong, seen.wrong_part = move, part
            if seen.wrong and task.fragile:
                seen.xs, seen.whole = xs[: move.step.k + 2], False
                break
    except BREAKDOWNS:
        pass  # off the right path, the method itself may have no next step
    if not sane.all() and seen.wrong is None:  # it went on from a stationary point
        seen.parts[STOPPING] = seen.end is None or seen.end == len(xs) - 1
    else:
        seen.parts[STOPPING] = seen.ends_at(seen.end)
    return seen


def _parts(task: SolverTask, problem: Problem, move: Move, x: Array) -> dict[str, bool]:
    """What one step shows of each part of the method."""
    step = move.step
    heading = UPDATE if step.k and UPDATE in task.parts else DIRECTION
    if move.reaches(x):
        return {heading: True, STEP_LENGTH: True}
    taken, wanted = x - step.x, move.target - step.x
    if not np.isfinite(taken).all():
        return {heading: False}
    if norm(taken) <= 10 * move.allowed:
        return {STEP_LENGTH: False}
    ratio, exact = taken @ wanted / (wanted @ wanted), "curvature" in task.method.rules
    # In an exact search the sign belongs to the step length.
    if norm(taken - ratio * wanted) <= move.allowed * max(abs(ratio), 1) and (exact or ratio > 0):
        return {heading: True, STEP_LENGTH: False}
    if not exact:  # without d there is no telling α
        return {heading: False}
    level = abs(problem.oracle.gradient(x) @ taken) <= 1e-6 * norm(step.g) * norm(taken)
    return {heading: False, STEP_LENGTH: bool(level)}
