"""Coupled quartics for the damped and modified Newton kinds, built backwards from a step."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy as sp

from descentlab.engine.objective import Objective
from descentlab.exercises.kinds._newton import Differentiated, variables
from descentlab.exercises.page import Reject
from descentlab.exercises.variant import Parameters

Vector = Sequence[int]
LARGEST_COEFFICIENT = 30


@dataclass(frozen=True)
class Quartic:
    """∂f/∂xᵢ = aᵢxᵢ³ + bᵢxᵢ² + cᵢxᵢ + dᵢ, plus `beside` times each neighbouring variable.

    Its methods work in whole numbers, so that a candidate is judged in microseconds.
    """

    a: Vector
    b: Vector
    c: Vector
    d: Vector
    beside: Vector

    @classmethod
    def draw(cls, rng: random.Random, beside: Vector, x: Vector, diagonal: Vector) -> "Quartic":
        """One that is bounded below and whose Hessian at x has this diagonal. It has no dᵢ yet."""
        n = len(x)
        curved = {rng.randrange(min(n, 2)), rng.randrange(n)}
        a = [rng.choice((1, 2, 4)) * (i in curved) for i in range(n)]
        b = [rng.choice((-6, -3, 0, 0, 3, 6)) * (i in curved) for i in range(n)]
        c = [diagonal[i] - (3 * a[i] * x[i] + 2 * b[i]) * x[i] for i in range(n)]
        # The quartic terms outgrow everything but the quadratic in the other variables.
        flat = [c[i] if i not in curved else 1000 for i in range(n)]
        if not is_positive_definite(flat, beside):
            raise Reject("the objective was not bounded below")
        return cls(a, b, c, [0] * n, beside)

    def with_gradient(self, x: Vector, g: Vector) -> "Quartic":
        d = [own + wanted - now for own, wanted, now in zip(self.d, g, self.gradient(x), strict=True)]
        if max(map(abs, [*self.c, *d])) > LARGEST_COEFFICIENT:
            raise Reject("a coefficient was large")
        return replace(self, d=d)

    def value(self, x: Vector) -> Fraction:
        terms = zip(self.a, self.b, self.c, self.d, x, strict=True)
        own = sum((((3 * a * t + 4 * b) * t + 6 * c) * t + 12 * d) * t for a, b, c, d, t in terms)
        return Fraction(own + 12 * sum(q * x[i] * x[i + 1] for i, q in enumerate(self.beside)), 12)

    def gradient(self, x: Vector) -> list[int]:
        own = [(a * t + b) * t + c for a, b, c, t in zip(self.a, self.b, self.c, x, strict=True)]
        return [entry + d for entry, d in zip(times(own, self.beside, x), self.d, strict=True)]

    def diagonal(self, x: Vector) -> list[int]:
        """Of the Hessian."""
        terms = zip(self.a, self.b, self.c, x, strict=True)
        return [(3 * a * t + 2 * b) * t + c for a, b, c, t in terms]

    def parameters(self) -> Parameters:
        return {"_quartic": {name: list(values) for name, values in vars(self).items()}}


def quartic_objective(parameters: Parameters) -> Objective:
    q = Quartic(**parameters["_quartic"])
    x, hessian = variables(len(q.a)), sp.zeros(len(q.a))
    terms, gradient = [], []
    for i, t in enumerate(x):
        powers = list(enumerate((q.d[i], q.c[i], q.b[i], q.a[i])))
        terms += [sp.Rational(c, k + 1) * t ** (k + 1) for k, c in powers if c]
        gradient.append([c * t**k for k, c in powers if c])
        hessian[i, i] = sp.Add(*(k * c * t ** (k - 1) for k, c in powers[1:] if c))
    for i, c in enumerate(q.beside):
        terms.append(c * x[i] * x[i + 1])
        gradient[i].append(c * x[i + 1])
        gradient[i + 1].append(c * x[i])
        hessian[i, i + 1] = hessian[i + 1, i] = c
    return Differentiated.of(sp.Add(*terms), [sp.Add(*entry) for entry in gradient], hessian)


def times(diagonal: Vector, beside: Vector, x: Vector) -> list[int]:
    """A symmetric tridiagonal matrix times x."""
    product = [h * t for h, t in zip(diagonal, x, strict=True)]
    for i, q in enumerate(beside):
        product[i] += q * x[i + 1]
        product[i + 1] += q * x[i]
    return product


def is_positive_definite(diagonal: Vector, beside: Vector) -> bool:
    return min(_minors(diagonal, beside)) > 0


def solved(diagonal: Vector, beside: Vector, g: Vector) -> list[Fraction]:
    """d with Hd = −g, for a tridiagonal H that is positive definite."""
    n = len(g)
    above, below = _minors(diagonal, beside), _minors(diagonal[::-1], beside[::-1])
    d = [0] * n
    for i in range(n):
        link = 1
        for j in range(i, n):  # the cofactors of a tridiagonal matrix
            cofactor = link * above[i] * below[n - 1 - j]
            d[i] -= cofactor * g[j]
            d[j] -= cofactor * g[i] * (j > i)
            link *= -beside[j] if j < n - 1 else 0
    return [Fraction(entry, above[-1]) for entry in d]


def _minors(diagonal: Vector, beside: Vector) -> list[int]:
    """The leading principal minors, from the empty one."""
    minors = [1, diagonal[0]]
    for h, q in zip(diagonal[1:], beside, strict=True):
        minors.append(h * minors[-1] - q * q * minors[-2])
    return minors


def size(numbers: Iterable[int | Fraction]) -> int:
    return max(max(abs(number.numerator), number.denominator) for number in numbers)
