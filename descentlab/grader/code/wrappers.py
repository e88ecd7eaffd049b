"""Finding the numbers in whatever a student's function returned."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from descentlab.engine.arithmetic import Array

Place = tuple[Any, ...]  # the keys and indices that lead to a piece

_DEEPEST, _WIDEST = 3, 8


def pieces(value: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """The value, its items, and for a list of records each field as a list."""
    yield place, value
    if len(place) >= _DEEPEST or not isinstance(value, list | dict):
        return
    for key in _keys(value):
        yield from pieces(value[key], (*place, key))
    if isinstance(value, list) and value:
        yield (*place, -1), value[-1]
        if all(_keys(record) == _keys(value[0]) for record in value):
            for key in _keys(value[0]):
                yield (*place, "each", key), [record[key] for record in value]


def _keys(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return list(value)[: 3 * _WIDEST]
    return list(range(min(len(value), _WIDEST))) if isinstance(value, list) else []


def numbers(value: Any) -> Array | None:
    """As one array of floats, if it is nothing but numbers."""
    if value is None or isinstance(value, str | bool | dict):
        return None
    if isinstance(value, list) and any(item is None for item in value):
        return None
    try:
        return np.array(value, dtype=float)
    except (ValueError, TypeError):
        pass
    try:  # vectors of one length, but not all of one shape
        return np.array([np.array(item, dtype=float).ravel() for item in value])
    except (ValueError, TypeError):
        return None


def described(value: Any, printed: str) -> str:
    """What was returned, without its numbers."""
    if value is None:
        return "nothing" + " (printing a result is not returning it)" * bool(printed.strip())
    if isinstance(value, list | np.ndarray) and (array := numbers(value)) is not None:
        return f"an array of shape {array.shape}"
    if isinstance(value, list):
        shapes = dict.fromkeys(str(np.shape(v)) for v in value if isinstance(v, np.ndarray))
        return "a list or tuple" + f" with arrays of shape {' and '.join(list(shapes)[:3])}" * bool(
            shapes
        )
    if isinstance(value, dict):
        return "a dictionary"
    return "text or an object" if isinstance(value, str) else "a single number"
