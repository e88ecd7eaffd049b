"""`f`, `grad` and `hess` as a student's function gets them. This runs in the student's process."""

import numpy as np

_PATIENCE = 2500  # a right search may idle through a `range(1000)` that it never leaves


class EndlessLoop(BaseException):
    """Passes through a student's `except Exception`."""


def lenient(function, name, n):  # type: ignore[no-untyped-def]
    """Takes x in any shape and gives a gradient in the same, and ends a loop that is stuck."""
    seen: dict[bytes, object] = {}
    repeats = 0

    def given(x):  # type: ignore[no-untyped-def]
        nonlocal repeats
        point = np.asarray(x, dtype=float)
        if point.size != n:
            if name == "f" and point.ndim == 3 and len(point) == n:  # a grid, to draw contours
                return np.apply_along_axis(function, 0, point)
            raise ValueError(f"{name} needs a vector as long as x, not shape {point.shape}")
        key = point.tobytes()
        repeats = repeats + 1 if key in seen else 0
        if repeats > _PATIENCE:
            raise EndlessLoop(f"a loop never ends; it calls {name} at the same points for ever")
        if name == "f" and key in seen:
            return seen[key]
        seen[key] = value = function(point.ravel())
        if name == "grad" and point.ndim > 1:
            value = value.reshape(point.shape)
        return np.asmatrix(value) if name != "f" and isinstance(x, np.matrix) else value

    return given
