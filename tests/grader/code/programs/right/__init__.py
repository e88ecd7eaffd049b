"""Synthetic correct programs, in styles unlike the model solutions'. `RIGHT[task][style]`."""

from tests.grader.code.programs.right import first_order, searches, second_order  # noqa: F401
from tests.grader.code.programs.right.derivatives import derivatives
from tests.grader.code.programs.right.styles import RIGHT
from tests.grader.code.programs.right.wrappers import WRAPPERS

__all__ = ["RIGHT", "WRAPPERS", "derivatives"]
