"""Marking a solver: its steps, its stopping, and the credit for each part."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from descentlab.engine.loop import Method
from descentlab.exercises.mistakes import MISTAKES, Mistake
from descentlab.exercises.tasks.replay import Problem, norm
from descentlab.exercises.tasks.solver import SolverTask
from descentlab.exercises.tasks.suspects import STOPPING, part_of
from descentlab.exercises.tasks.task import Case
from descentlab.grader.code import diagnosis, probes, solver_feedback
from descentlab.grader.code.calls import Caller
from descentlab.grader.code.iterates import Reader, Reading, at_rest
from descentlab.grader.code.review import Review, review
from descentlab.grader.code.wording import case_text, failure_text, named, size_of, verdict_of
from descentlab.grader.code.wrappers import described
from descentlab.grader.marks import Mark
from descentlab.grader.sandbox import Outcome


class Runs:
    """One reading of a program's runs, reviewed."""

    def __init__(self, task: SolverTask, problems: Sequence[Problem], reading: Reading) -> None:
        self.task, self.problems, self.reading = task, problems, reading
        self.reviews = self.under(task.method)
        self.lost = [i for i, path in enumerate(reading.paths) if path is None]
        self.right = not self.lost and all(each.right for each in self.reviews)

    def under(self, method: Method) -> list[Review]:
        pairs = zip(self.problems, self.reading.paths, strict=True)
        return [review(self.task, method, p, path) for p, path in pairs if path is not None]

    @cached_property
    def astray(self) -> list[Review]:
        """Those with a wrong step, the earliest and smallest first."""
        found = [(r.wrong.step.k, len(r.xs[0]), i) for i, r in enumerate(self.reviews) if r.wrong]
        return [self.reviews[i] for *_, i in sorted(found)]

    @property
    def jumps(self) -> bool:
        return len(self.astray) > 2 and all(
            len(each.xs) > 1 and norm(each.steps[1].g) <= each.problem.case["tol"]
            for each in self.astray
        )

    @property
    def truncates(self) -> bool:
        later = [each.xs[1:] for each in self.astray]
        return len(later) > 2 and all((xs == np.trunc(xs)).all() and xs.size for xs in later)


def mark_solver(task: SolverTask, cases: list[Case], caller: Caller, figure: bool) -> Mark:
    problems = list(map(Problem, cases))
    outcomes = caller.call(cases)
    runs = _runs(task, problems, outcomes, caller)
    notes = list(runs.reading.notes)
    shortcut = probes.ready_made(task, outcomes, runs.right)
    if runs.right and not shortcut:
        parts = dict.fromkeys(task.parts, 1.0)
        message = f"Every step is right on all {len(cases)} cases."
        return Mark(
            name=task.name, verdict="correct", score=1, parts=parts, message=message, notes=notes
        )

    shortcut = shortcut or (MISTAKES["jumps-to-minimiser"] if runs.jumps else None)
    forms, stopping, earned = ([], None, {}) if shortcut else _assess(task, runs)
    mistake = shortcut or (forms[0] if forms else None)
    if not mistake and (runs.astray or not stopping):
        mistake = _probed(task, runs, outcomes, caller)
    parts = {part: earned.get(part, 0.0) for part in task.parts}
    mark = Mark(
        name=task.name,
        verdict="wrong",
        score=round(sum(task.parts[part] * credit for part, credit in parts.items()), 4),
        parts=parts if runs.reviews else {},
        notes=notes * (not shortcut),
        **named(mistake or stopping),
    )
    solver_feedback.explain(mark, runs.reviews, runs.astray, mistake and stopping, figure)
    if runs.lost:
        _add_failure(mark, runs, cases, outcomes)
    return mark


def _runs(
    task: SolverTask, problems: list[Problem], outcomes: list[Outcome], caller: Caller
) -> Runs:
    reader = Reader(task.method, problems)
    reading = reader.recovered(reader.read(outcomes), caller)
    runs = Runs(task, problems, reading)
    others = () if runs.right else reader.without_repeats(reading)
    return next((r for other in others if (r := Runs(task, problems, other)).right), runs)


def _assess(task: SolverTask, runs: Runs) -> tuple[list[Mistake], Mistake | None, dict[str, float]]:
    """The forms of the mistake in the steps, the mistake in stopping, and each part's credit.

    A part is right or not as a whole, so that one mistake costs every student the same.
    """
    lost = [runs.problems[i] for i in runs.lost]
    forms = diagnosis.step_mistakes(task, runs.reviews, lost) if runs.astray else []
    methods = [form.made_in(task.method) for form in forms]
    right = {part: _always(runs.reviews, part) for part in task.parts}
    if forms:
        # The other parts are judged as if the mistake were the method.
        views = list(map(runs.under, methods))
        for part in task.parts:
            excused = any(_always(view, part) is not False for view in views)
            right[part] = part != part_of(forms[0]) and (right[part] or excused)
    stopping = None
    if right[STOPPING] is False and (stopping := diagnosis.stop_mistake(task, runs.reviews)):
        methods.append(stopping.made_in(task.method))
    lost = [p for p in lost if not any(diagnosis.strays(task, m, p) for m in methods)]
    if any(map(at_rest, lost)) or not any(right[part] for part in right if part != STOPPING):
        right[STOPPING] = False
    # A program that works only on some problems gets half.
    credit = 1.0 if all(map(at_rest, lost)) else 0.5
    return forms, stopping, {part: credit for part, earned in right.items() if earned}


def _always(reviews: Sequence[Review], part: str) -> bool | None:
    """None if no run shows the part."""
    shown = [each.parts[part] for each in reviews if part in each.parts]
    return all(shown) if shown else None


def _probed(
    task: SolverTask, runs: Runs, outcomes: list[Outcome], caller: Caller
) -> Mistake | None:
    if runs.truncates:
        return MISTAKES["integer-iterates"]
    if any(outcome.failure and outcome.failure.kind != "error" for outcome in outcomes):
        return None  # more calls would only use up the time
    cases, reader = [p.case for p in runs.problems], Reader(task.method, runs.problems)

    def all_right(again: list[Outcome]) -> bool:
        return Runs(task, runs.problems, reader.read(again)).right

    if mistake := probes.misread_notation(caller, cases, all_right):
        return mistake
    if not any(len(each.xs) > 1 for each in runs.reviews):
        return None
    return probes.ignored_argument(caller, caller.unused(cases, outcomes) - set(task.unneeded))


def _add_failure(mark: Mark, runs: Runs, cases: list[Case], outcomes: list[Outcome]) -> None:
    """Adds the first case that gave no iterates; it decides the verdict if nothing else does."""
    first = min(runs.lost, key=lambda i: (at_rest(runs.problems[i]), size_of(cases[i])))
    outcome, alone = outcomes[first], not mark.message
    if outcome.failure:
        sizes = [size_of(cases[i]) for i in runs.lost]
        working = [size_of(case) for i, case in enumerate(cases) if i not in runs.lost]
        text = failure_text(outcome.failure, sizes, working)
        mark.verdict = verdict_of(outcome.failure) if alone else mark.verdict
    else:
        returned = described(outcome.value, outcome.printed)
        text = f"Your function should return the list of iterates, but returns {returned}."
    if at_rest(runs.problems[first]):
        text = f"When $x^0$ already passes the stopping test, the answer is `[x0]`. {text}"
    mark.message = f"{mark.message} {text}".lstrip()
    if alone:
        mark.reveal.append(case_text(cases[first]))
