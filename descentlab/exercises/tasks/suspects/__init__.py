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
    **dict.fromkeys(("update", "secant", "matrix", "beta"), UPDATE),
}
# These act through the direction or the step, but are about what one step hands to the next.
_CARRIED = ("stale-residual", "first-direction-scaled", "inverse-solved")


def known(*names: str) -> tuple[Mistake, ...]:
    return tuple(MISTAKES[name] for name in names)


def form(name: str, **rules: Rule) -> Mistake:
    return replace(MISTAKES[name], rules=rules)


def part_of(suspect: Mistake) -> str:
    """The part that its first rule belongs to."""
    if suspect.name in _CARRIED:
        return UPDATE
    return _PARTS.get(next(iter(suspect.rules), ""), DIRECTION)
