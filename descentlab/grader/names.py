"""When a student's name for a function or a parameter is plainly the one that was asked for."""

import re
from collections.abc import Sequence
from functools import lru_cache

_FILLER = re.compile(r"^(my|run|do)|(s?method|algorithm|algo|solver|(line)?search)$")
_SAME_PARAMETER = {
    "maxiters": "maxiter",
    "maxit": "maxiter",
    "maxiterations": "maxiter",
    "tolerance": "tol",
    "eps": "tol",
    "epsilon": "tol",
    "gradient": "grad",
    "gradf": "grad",
    "df": "grad",
    "hessian": "hess",
    "func": "f",
    "fun": "f",
}


def _plain(name: str) -> str:
    return name.lower().replace("_", "")


@lru_cache(maxsize=4096)
def is_near(found: str, wanted: str) -> bool:
    """`BFGS`, `steepestDescent`, `my_newton_method`, or one slip of the keys in a long name.

    This is strict enough that no task's name is near another's.
    """
    a, b = (_FILLER.sub("", _plain(name)) for name in (found, wanted))
    if a == b:
        return True
    if len(b) < 11:  # `sr2_update` and `dfs` are not slips for `sr1_update` and `dfp`
        return False
    i = next((i for i, (p, q) in enumerate(zip(a, b, strict=False)) if p != q), min(len(a), len(b)))
    swapped = a[:i] + a[i : i + 2][::-1] + a[i + 2 :]
    return a[i + 1 :] in (b[i:], b[i + 1 :]) or a[i:] == b[i + 1 :] or swapped == b


def match_parameters(found: Sequence[str], wanted: Sequence[str]) -> dict[str, str]:
    """For each wanted parameter that the student has too, their name for it."""
    theirs = {_SAME_PARAMETER.get(_plain(name), _plain(name)): name for name in found}
    return {
        name: name if name in found else theirs[_plain(name)]
        for name in wanted
        if name in found or (_plain(name) in theirs and theirs[_plain(name)] not in wanted)
    }
