"""The kinds of hand exercise: the kind `a-name` is the object `KIND` in the file `a_name.py`."""

from collections.abc import Iterable
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

from descentlab.errors import unknown

if TYPE_CHECKING:
    from descentlab.exercises.kind import Kind

KINDS = tuple(
    sorted(m.name.replace("_", "-") for m in iter_modules(__path__) if not m.name.startswith("_"))
)


def find_kind(name: str, extra: Iterable["Kind"] = ()) -> "Kind":
    """The kind of that name; a course's own kinds, `extra`, come first."""
    own = {kind.name: kind for kind in extra}
    if name in own:
        return own[name]
    if name not in KINDS:
        raise unknown("kind", name, [*KINDS, *own])
    return import_module(f"{__name__}.{name.replace('-', '_')}").KIND
