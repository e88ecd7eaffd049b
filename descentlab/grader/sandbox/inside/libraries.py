"""The libraries that students import: loaded ahead of time, and watched for ready-made solvers."""

import contextlib
import functools
import importlib
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

import numpy as np

from . import older_numpy

_SOLVERS = {
    "scipy.optimize": """minimize minimize_scalar fmin fmin_bfgs fmin_cg fmin_ncg fmin_powell
        fmin_l_bfgs_b fmin_tnc fmin_slsqp fmin_cobyla fminbound brent golden line_search newton
        root root_scalar fsolve brentq bisect least_squares leastsq broyden1 broyden2
        newton_krylov basinhopping differential_evolution dual_annealing""",
    "scipy.sparse.linalg": "cg cgs bicg bicgstab gmres lgmres minres qmr lsqr lsmr",
}

solvers_called: set[str] = set()
_spoiling = False


def prepare() -> None:
    sys.meta_path.insert(0, _SolverWatch())
    warnings.simplefilter("ignore")
    np.seterr(all="ignore")
    older_numpy.restore()
    time.sleep = lambda seconds: None  # a pause for an animation
    # BLAS maps its work space on first use, and ends the process if that fails.
    np.linalg.solve(np.eye(2) @ np.eye(2), np.ones(2))


def preload(names: Iterable[str]) -> bool:
    """Import libraries outside anybody's time limit. Says whether any was new."""
    new = [name for name in names if name not in sys.modules]
    for name in new:
        with contextlib.suppress(ImportError):
            importlib.import_module(name)
    return bool(new)


class _SolverWatch:
    """Wraps the solvers as soon as their module has been imported."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec: Any = PathFinder.find_spec(name, path) if name in _SOLVERS else None
        if spec is None:
            return None
        load = spec.loader.exec_module

        def load_and_wrap(module: ModuleType) -> None:
            load(module)
            for solver in _SOLVERS[name].split():
                if hasattr(module, solver):
                    setattr(module, solver, _watched(getattr(module, solver), f"{name}.{solver}"))

        spec.loader.exec_module = load_and_wrap
        return spec


def _watched(solver: Callable[..., Any], name: str) -> Callable[..., Any]:
    @functools.wraps(solver)
    def watched(*args: Any, **kwargs: Any) -> Any:
        solvers_called.add(name)
        if not _spoiling:
            return solver(*args, **kwargs)
        if callback := kwargs.get("callback"):
            kwargs["callback"] = functools.wraps(callback)(
                lambda *values, **named: callback(*_spoiled(values), **_spoiled(named))
            )
        return _spoiled(solver(*args, **kwargs))

    return watched


@contextlib.contextmanager
def spoiled_solvers(spoiling: bool) -> Iterator[None]:
    """A result that does not rest on the solvers' answers is the same when those are wrong."""
    global _spoiling
    _spoiling = spoiling
    try:
        yield
    finally:
        _spoiling = False


def _spoiled(value: Any) -> Any:
    if isinstance(value, dict):
        return type(value)({key: _spoiled(item) for key, item in value.items()})
    if isinstance(value, tuple | list):
        return tuple(map(_spoiled, value))
    if hasattr(value, "root"):
        value.root = _spoiled(value.root)
    return 37 * value + 11 if isinstance(value, float | np.ndarray) else value
