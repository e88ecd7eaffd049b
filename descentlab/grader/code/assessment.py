"""What is wrong with a solver, and which of its parts still earn their marks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial

from descentlab.exercises.mistakes import MISTAKES, Mistake
from descentlab.exercises.tasks.replay import moves, norm
from descentlab.exercises.tasks.suspects import DIRECTION, STEP_LENGTH, STOPPING, UPDATE, part_of
from descentlab.grader.code import diagnosis, probes
from descentlab.grader.code.calls import Caller
from descentlab.grader.code.iterates import Reader, at_rest
from descentlab.grader.code.review import Review, Runs
from descentlab.grader.code.wording import verdict_of
from descentlab.grader.sandbox import Outcome

_FOREIGN = "objective-hard-wired"
_REPAIRED = ("elementwise-product", "inner-for-outer")
# The arguments that only one part reads.
_READ_BY = {
    STEP_LENGTH: {"f", "alpha0", "rho", "c1"},
    UPDATE: {"phi"},
    STOPPING: {"tol", "max_iter"},
}


@dataclass(frozen=True)
class Assessment:
    mistake: Mistake | None
    stopping: Mistake | None = None
    credit: dict[str, float] = field(default_factory=dict)


def assess(runs: Runs, outcomes: list[Outcome], caller: Caller) -> Assessment:
    """A part is right or not as a whole, so that one mistake costs every student the same."""
    task, lost = runs.task, [runs.problems[i] for i in runs.lost]
    # If only the cases in two variables ran, a rule may match by chance, so probes go first.
    flat = all(len(each.xs[0]) == 2 for each in runs.reviews if not at_rest(each.problem))
    probed = cache(partial(_probed, runs, outcomes, caller))
    by_rule = runs.astray and not (flat and (found := probed()) and found.name == _FOREIGN)
    forms = diagnosis.step_mistakes(task, runs.reviews, lost) if by_rule else []
    if (
        forms
        and forms[0].name == "constants-hard-wired"
        and _reads_constants(runs, outcomes, caller)
    ):
        forms = []  # a small slope from elsewhere acts like a small c₁
    raises = any(o.failure and verdict_of(o.failure) == "error" for o in outcomes)
    if flat and raises and "armijo" in task.method.rules:
        # A search has too few outcomes for a handful of steps to tell its mistakes apart.
        forms = [form for form in forms if part_of(form) != STEP_LENGTH]
    methods = [form.made_in(task.method) for form in forms]
    right = {part: _always(runs.reviews, part) for part in task.parts}
    if forms:
        right[part_of(forms[0])] = False
        # The other parts are judged as if the mistake were the method.
        for method in methods:
            if doubtful := [p for p in right if not right[p] and p != part_of(forms[0])]:
                view = runs.under(method)
                right |= {part: _always(view, part) is not False for part in doubtful}
    stopping = None
    if right[STOPPING] is False and (stopping := diagnosis.stop_mistake(task, runs.reviews)):
        methods.append(stopping.made_in(task.method))
        if None in right.values() and not runs.astray:
            right |= (shown := _unstopped(runs, caller))
            if all(seen is None for seen in shown.values()):
                stopping = None  # it takes no step whatever `tol` is

    mistake = forms[0] if forms else None
    if not mistake and (runs.astray or not stopping):
        mistake = probed()
        stopping = None if mistake else stopping  # on another problem, it may stop rightly
        if mistake and mistake.name in _REPAIRED and not lost:  # its repair left no other fault
            spoiled = UPDATE if "grad" in task.parameters else STEP_LENGTH
            right = {part: part != spoiled for part in right}

    lost = [p for p in lost if not any(diagnosis.strays(task, method, p) for method in methods)]
    if any(map(at_rest, lost)) or not any(right[part] for part in right if part != STOPPING):
        right[STOPPING] = False
    credit = 1.0 if all(map(at_rest, lost)) else 0.5  # for working on some problems only
    return Assessment(mistake, stopping, {part: credit for part in right if right[part]})


def _always(reviews: Sequence[Review], part: str) -> bool | None:
    """None if no run shows the part."""
    shown = [each.parts[part] for each in reviews if part in each.parts]
    return all(shown) if shown else None


def _reads_constants(runs: Runs, outcomes: list[Outcome], caller: Caller) -> bool:
    return not caller.unused([p.case for p in runs.problems], outcomes) & _READ_BY[STEP_LENGTH]


def _unstopped(runs: Runs, caller: Caller) -> dict[str, bool | None]:
    """The parts of a program that stops too soon to show them, with a `tol` that nothing meets."""
    task = runs.task
    problems = [p.having(tol=-1e6, max_iter=2) for p in runs.problems if not at_rest(p)]
    reading = Reader(task.method, problems).read(caller.probe(p.case for p in problems))
    reviews = Runs(task, problems, reading).reviews
    return {part: _always(reviews, part) for part in task.parts if part != STOPPING}


def _probed(runs: Runs, outcomes: list[Outcome], caller: Caller) -> Mistake | None:
    task = runs.task
    if runs.truncates:
        return MISTAKES["integer-iterates"]
    if any(outcome.failure and outcome.failure.kind != "error" for outcome in outcomes):
        return None  # more calls would only use up the time
    cases, reader = [p.case for p in runs.problems], Reader(task.method, runs.problems)

    def all_right(again: list[Outcome]) -> bool:
        return Runs(task, runs.problems, reader.read(again)).right

    if mistake := probes.misread_notation(caller, cases, all_right):
        return mistake
    if "armijo" in task.method.rules and _heads_uphill(runs, caller):
        return MISTAKES["direction-sign"]
    if not any(len(each.xs) > 1 for each in runs.reviews):
        return None
    unused = caller.unused(cases, outcomes) - set(task.unneeded)
    if runs.astray:  # an argument explains only a fault in the part that reads it
        faulty = runs.astray[0].wrong_part
        unused -= {name for part, names in _READ_BY.items() if part != faulty for name in names}
    return probes.ignored_argument(caller, unused)


def _heads_uphill(runs: Runs, caller: Caller) -> bool:
    """Uphill a search finds no step, which hides d. With a huge c₁ it takes its first trial."""
    if any(each.parts.get(DIRECTION) for each in runs.reviews):
        return False
    method = runs.task.method
    problems = [p for p in runs.problems if not at_rest(p)][:3]
    outcomes = caller.probe(p.case | {"c1": 1e30, "max_iter": 1} for p in problems)
    for problem, path in zip(problems, Reader(method, problems).read(outcomes).paths, strict=True):
        step = problem.case["alpha0"] * next(moves(method, problem)).step.d
        if path is None or not norm(path[-1] - problem.x0 + step) <= 1e-4 * norm(step):
            return False
    return True
