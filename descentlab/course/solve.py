"""Solving one problem, and writing out its worked solution."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from descentlab.course.printable import Format, Printable
from descentlab.engine.analysis import Analysis, analyse
from descentlab.engine.driver import trace_of, with_hessian_approximations
from descentlab.engine.problem import pose
from descentlab.engine.trace import Trace
from descentlab.errors import InputError, unknown
from descentlab.templates.analysis_json import analysis_json
from descentlab.templates.blocks import Document
from descentlab.templates.trace_json import trace_json
from descentlab.templates.worked_document import FULL_STEPS, solution_document


@dataclass(frozen=True, repr=False)
class Solution(Trace, Printable):
    """A trace that prints as its worked solution, and displays itself in Jupyter."""

    _full_steps: int = FULL_STEPS
    _analysed: bool = True

    @cached_property
    def _analysis(self) -> Analysis | None:
        return analyse(self) if self._analysed else None

    def _document(self, format: Format) -> Document:
        figure = format != "text"
        return solution_document(self, self._analysis, full_steps=self._full_steps, figure=figure)

    def _json(self) -> str:
        return trace_json(self, analysis_json(self._analysis) if self._analysis else None)

    def __repr__(self) -> str:
        return f"<Solution: {self.problem.method}, {self.status} at k = {self.steps[-1].k}>"


def solve(
    f: Any,
    x0: Any,
    method: str,
    line_search: str | None = None,
    *,
    full_steps: int = FULL_STEPS,
    matrix: Literal["B", "G"] = "B",
    analysis: bool = True,
    **options: Any,
) -> Solution:
    """Run `method` on `f` from `x0`.

    `f` is a formula, as text or sympy, or None when the options `H` and `b` give a quadratic.
    The options are those of `descentlab solve`: steps, tol, alpha0, rho, c1, c2, phi, shift, b0,
    directions, beta, normalize and step_size. `full_steps` is how many steps are written out,
    `matrix="G"` adds G = B⁻¹ to a quasi-Newton method's working, and `analysis=False` leaves out
    the analysis of f and of the convergence.
    """
    if full_steps < 0:
        raise InputError(f"full-steps must not be negative, not {full_steps}.")
    if matrix not in ("B", "G"):
        raise unknown("matrix", matrix, ("B", "G"))
    problem = pose(f, x0, method, line_search, **options)
    if matrix == "G" and "matrix" not in problem.rules.rules:
        raise InputError(f"matrix G belongs to the quasi-Newton methods, not to {method}.")
    trace = trace_of(problem)
    if matrix == "G":
        trace = with_hessian_approximations(trace)
    return Solution(**vars(trace), _full_steps=full_steps, _analysed=analysis)
