"""General results, derived line by line."""

from descentlab.course.printable import Format, Printable
from descentlab.engine.derivations import THEOREMS
from descentlab.engine.derivations.checking import check
from descentlab.errors import unknown
from descentlab.templates import derivation
from descentlab.templates.blocks import Document


class Derivation(Printable):
    """Its lines are checked when it is made, so a false one is never shown."""

    def __init__(self, name: str) -> None:
        if name not in THEOREMS:
            raise unknown("derivation", name, THEOREMS)
        self.name = name
        self._checked = check(THEOREMS[name])

    def _document(self, format: Format) -> Document:
        return derivation.derivation_document(THEOREMS[self.name], self._checked)

    def _json(self) -> str:
        return derivation.derivation_json(self.name, THEOREMS[self.name], self._checked)

    def __repr__(self) -> str:
        return f"<Derivation: {self.name}>"


class _Contents(Printable):
    def _document(self, format: Format) -> Document:
        return derivation.contents_document(THEOREMS)

    def _json(self) -> str:
        return derivation.contents_json(THEOREMS)

    def __repr__(self) -> str:
        return f"<Derivations: {', '.join(THEOREMS)}>"


def derive(name: str | None = None) -> Printable:
    """The derivation called `name`, or without a name the list of them."""
    return _Contents() if name is None else Derivation(name)
