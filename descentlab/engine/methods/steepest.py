"""Steepest descent: d = −g."""

from descentlab.engine.arithmetic import Array
from descentlab.engine.loop import Run


def steepest(run: Run) -> Array:
    return -run.now.g
