"""The mistakes that a program is suspected of, by the part of the method that they spoil.

Programs write one mistake in several ways, so a mistake may come in several forms: copies of it
with other rules.
"""

from dataclasses import replace

from descentlab.engine.loop import Rule
from descentlab.exercises.mistakes import MISTAKES, Mistake

DIRECTION, STEP_LENGTH, UPDATE, STOPPING = "direction", "step length", "update", "stopping"

_PARTS = {
    **dict.fromkeys(("stop", "limit"), STOPPING),
    **dict.fromkeys(("search", "armijo", "first_trial", "shrink", "curvature"), STEP_LENGTH),
    **dict.fromkeys(("update", "secant", "matrix", "beta", "conjugate"), UPDATE),
}


def known(*names: str) -> tuple[Mistake, ...]:
    return tuple(MISTAKES[name] for name in names)


def form(name: str, **rules: Rule) -> Mistake:
    return replace(MISTAKES[name], rules=rules)


def part_of(suspect: Mistake) -> str:
    """The part that its first rule belongs to."""
    return _PARTS.get(next(iter(suspect.rules), ""), DIRECTION)
