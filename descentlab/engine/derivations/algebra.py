"""Sums of products of matrix symbols, in a form where equal expressions cancel.

sympy's own matrix expressions do not see that δᵀBγ is a number, equal to γᵀBδ and free to move.
Here each such product becomes a scalar symbol, so what cancels does so in every dimension n.
"""

from dataclasses import dataclass, field
from itertools import product

import sympy as sp

N = sp.Symbol("n", integer=True, positive=True)
Shape = tuple[sp.Expr, sp.Expr]
SCALAR, COLUMN, SQUARE = (1, 1), (N, 1), (N, N)
Word = tuple[sp.Expr, ...]  # matrix symbols multiplied in this order; empty, it is 1 or I


class Meaningless(ValueError):
    """The shapes do not fit, or a letter is unknown."""


@dataclass(frozen=True)
class Value:
    shape: Shape
    terms: dict[Word, sp.Expr]  # the coefficient of each word

    @property
    def number(self) -> sp.Expr:
        if self.shape != SCALAR:
            raise Meaningless("a number is needed, not a vector or a matrix")
        return self.terms.get((), sp.S.Zero)

    @property
    def T(self) -> "Value":
        return Value(self.shape[::-1], {_transposed(w): c for w, c in self.terms.items()})

    def __add__(self, other: "Value") -> "Value":
        if self.shape != other.shape:
            raise Meaningless(f"shapes {self.shape} and {other.shape} differ")
        words = self.terms | other.terms
        return Value(self.shape, {w: self.terms.get(w, 0) + other.terms.get(w, 0) for w in words})

    def scaled(self, factor: sp.Expr) -> "Value":
        return Value(self.shape, {word: factor * c for word, c in self.terms.items()})


def scalar(number: sp.Expr) -> Value:
    return Value(SCALAR, {(): number})


def letter(name: str, shape: Shape) -> Value:
    """A general real number, vector or symmetric matrix."""
    if shape == SCALAR:
        return scalar(sp.Symbol(name, real=True))
    return Value(shape, {(sp.MatrixSymbol(name, *shape),): sp.S.One})


IDENTITY = Value(SQUARE, {(): sp.S.One})


@dataclass
class Algebra:
    """Multiplication and equality, under the equations assumed so far."""

    rules: dict[Word, Value] = field(default_factory=dict)  # such as Hv = λv
    numbers: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)  # such as uᵀHv = 0

    def assume(self, left: Value, right: Value) -> None:
        (word, coefficient), *others = left.terms.items()
        if left.shape == SCALAR and coefficient.is_Symbol:
            self.numbers[coefficient] = right.number
        elif word and coefficient == 1 and not others and left.shape == right.shape:
            self.rules |= {_transposed(word): right.T, word: right}
        else:
            raise Meaningless("an assumption needs one product of letters on its left")

    def times(self, a: Value, b: Value) -> Value:
        if SCALAR in (a.shape, b.shape):
            shape = b.shape if a.shape == SCALAR else a.shape
        elif a.shape[1] == b.shape[0]:
            shape = a.shape[0], b.shape[1]
        else:
            raise Meaningless(f"shapes {a.shape} and {b.shape} cannot be multiplied")
        total = Value(shape, {})
        for (u, p), (v, q) in product(a.terms.items(), b.terms.items()):
            total += self._reduced(u + v, shape).scaled(p * q)
        return total

    def is_zero(self, value: Value) -> bool:
        coefficients = (sp.together(c.xreplace(self.numbers)) for c in value.terms.values())
        return all(sp.expand(sp.numer(c)) == 0 for c in coefficients)

    def _reduced(self, word: Word, shape: Shape) -> Value:
        for (left, right), start in product(self.rules.items(), range(len(word))):
            if word[start : start + len(left)] == left:
                before, after = word[:start], word[start + len(left) :]
                parts = (
                    self._reduced(before + middle + after, shape).scaled(c)
                    for middle, c in right.terms.items()
                )
                return sum(parts, Value(shape, {}))
        row = None
        for place, factor in enumerate(word):
            if factor.shape[0] == 1:
                row = place
            elif factor.shape[1] == 1 and row is not None:
                rest = self._reduced(word[:row] + word[place + 1 :], shape)
                return rest.scaled(_inner_product(word[row : place + 1]))
        return Value(shape, {word: sp.S.One})


def _transposed(word: Word) -> Word:
    return tuple(factor if factor.shape == SQUARE else factor.T for factor in reversed(word))


def _inner_product(word: Word) -> sp.Symbol:
    """A number is its own transpose, so both orders get one symbol."""
    names = [word[0].T.name, *(factor.name for factor in word[1:])]
    return sp.Symbol(" ".join(min(names, names[::-1])), real=True)
