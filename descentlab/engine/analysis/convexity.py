"""Convexity read off the way a formula is built. The test is sufficient, not necessary."""

from collections.abc import Callable

import sympy as sp

from descentlab.engine.analysis.bounded import sign
from descentlab.engine.analysis.spectrum import spectrum
from descentlab.engine.objective import Objective

_T = sp.Dummy("t", real=True)


def built_convex(f: Objective, on_a_line: Callable[[Objective], bool]) -> bool:
    """f is a sum of convex terms. `on_a_line` decides for a function of one variable."""

    def degree(expr: sp.Expr) -> int | None:
        return Objective(expr, f.variables).degree

    def convex(expr: sp.Expr) -> bool:
        terms = sp.Add.make_args(expr)
        low = [term for term in terms if degree(term) in (0, 1, 2)]
        if not all(convex_term(term) for term in terms if term not in low):
            return False
        quadratic = Objective(sp.Add(*low), f.variables)
        if quadratic.degree != 2:
            return True
        return sign(spectrum(quadratic.hessian, vectors=False).values[0]) >= 0

    def convex_term(term: sp.Expr) -> bool:
        if is_exponential(term):
            return True
        weight, core = term.as_independent(*f.variables)
        if isinstance(core, sp.log) and weight.is_positive:
            parts = sp.Add.make_args(core.args[0])
            if all(is_exponential(p) or (p.is_number and p.is_positive) for p in parts):
                return True
        # A convex function of one affine form, such as (1 − x − y)·log(1 − x − y).
        form = next(part for part in sp.preorder_traversal(core) if degree(part) == 1)
        outer = weight * core.xreplace({form: _T})
        return outer.free_symbols == {_T} and on_a_line(Objective(outer, (_T,)))

    def is_exponential(term: sp.Expr) -> bool:
        weight, core = term.as_independent(*f.variables)
        return isinstance(core, sp.exp) and bool(weight.is_positive) and convex(core.args[0])

    return convex(f.expr)
