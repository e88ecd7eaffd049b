"""Calling a student's function on cases."""

import inspect
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from descentlab.exercises.tasks import Task, families
from descentlab.exercises.tasks.replay import CALLBACKS
from descentlab.exercises.tasks.task import Case
from descentlab.grader.code import given, on_paper
from descentlab.grader.sandbox import Callback, Outcome, Session


class Caller:
    def __init__(self, task: Task, session: Session) -> None:
        [(self.name, self.parameters)] = task.functions.items()
        self.function = session.task(self.name, self.parameters)

    def call(self, cases: Iterable[Case]) -> list[Outcome]:
        return self.function.call([self._arguments(case) for case in cases])

    def probe(self, cases: Iterable[Case], paper: Sequence[str] = ()) -> list[Outcome]:
        """For diagnosis. The arguments named in `paper` multiply as on paper."""
        return self.function.call([self._arguments(case, paper) for case in cases], probing=True)

    def unused(self, cases: Sequence[Case], outcomes: Sequence[Outcome]) -> set[str]:
        """The arguments for which None does as well, on every case that gave a value."""
        names = list(self.parameters)
        returned = [pair for pair in zip(cases, outcomes, strict=True) if not pair[1].failure]
        # One case settles most arguments.
        for some in (returned[:1], returned[1:]):
            trials = [(name, case, outcome) for name in names for case, outcome in some]
            again = self.probe(case | {name: None} for name, case, _ in trials)
            for (name, _, before), after in zip(trials, again, strict=True):
                if name in names and (after.failure or not _same(before.value, after.value)):
                    names.remove(name)
        return set(names) if returned else set()

    def _arguments(self, case: Case, paper: Sequence[str] = ()) -> list[Any]:
        return [_argument(case, name, name in paper) for name in self.parameters]


def _argument(case: Case, name: str, paper: bool) -> Any:
    if name not in case:
        n = len(case["objective"].get("b", "xy"))
        constants = {"objective": case["objective"], "n": n}
        return Callback(_callback_source(name, paper), "argument", constants)
    if not isinstance(value := case[name], list):
        return value
    if paper:
        return Callback(f"{_source(on_paper)}\nargument = on_paper(it)", "argument", {"it": value})
    return np.array(value, dtype=float)


@cache
def _callback_source(name: str, paper: bool) -> str:
    function = f"lenient(family(objective)[{CALLBACKS.index(name)}], {name!r}, n)"
    modules = [families, given, *[on_paper] * paper]
    last = f"argument = on_paper({function})" if paper else f"argument = {function}"
    return "\n".join([*map(_source, modules), last])


_source = cache(inspect.getsource)


def _same(one: Any, other: Any) -> bool:
    if type(one) is not type(other):
        return False
    if isinstance(one, dict):
        return _same(list(one.values()), list(other.values()))
    if isinstance(one, list):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, np.ndarray):  # by bytes: it is quick, and `nan` equals itself
        return one.tobytes() == other.tobytes()
    return repr(one) == repr(other)
