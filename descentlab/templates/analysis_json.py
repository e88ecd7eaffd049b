"""An analysis as data for JSON. Numbers have the form that they have in a trace."""

from typing import Any

from descentlab.engine.analysis import Analysis
from descentlab.engine.analysis.kinds import StationaryPoint
from descentlab.engine.analysis.stationary import Stationary
from descentlab.templates.trace_json import _number, _vector


def analysis_json(analysis: Analysis) -> dict[str, Any]:
    """Every key is always there, and null where it does not apply."""
    form, spectrum, hessian = analysis.objective.quadratic, analysis.spectrum, analysis.hessian
    condition, conjugacy, seen = analysis.condition, analysis.conjugacy, analysis.convergence
    vectors = spectrum.vectors if spectrum else None
    return {
        "gradient": list(map(str, analysis.objective.gradient)),
        "hessian": None if hessian is None else [list(map(str, row)) for row in hessian.tolist()],
        "quadratic": form and {"H": _rows(form.H), "b": _vector(form.b), "c": _number(form.c)},
        "eigenvalues": spectrum and _vector(spectrum.values),
        "eigenvectors": None if vectors is None else _rows(vectors.T),
        "definiteness": spectrum and spectrum.definiteness,
        "condition": condition
        and {
            "max_over_min": _number(condition.kappa),
            "min_over_max": _number(condition.inverse),
            "rate_bound": _number(condition.rate),
        },
        "stationary": analysis.stationary and _stationary(analysis.stationary),
        "conjugate": conjugacy and not conjugacy.failing,
        "convergence": seen and {"pattern": seen.pattern, "order": seen.order, "rate": seen.rate},
    }


def _stationary(found: Stationary) -> dict[str, Any]:
    return {
        "complete": found.complete,
        "points": list(map(_point, found.points)),
        "flat_directions": list(map(_vector, found.flat)),
        "curve": None if found.curve is None else str(found.curve),
    }


def _point(point: StationaryPoint) -> dict[str, Any]:
    return {
        "x": _vector(point.x),
        "f": _number(point.f),
        "eigenvalues": point.spectrum and _vector(point.spectrum.values),
        "kind": point.kind,
        "scope": point.scope,
    }


def _rows(matrix: Any) -> list[Any]:
    return list(map(_vector, matrix.tolist()))
