"""The objectives of the cases, each as f, its gradient and its Hessian.

Keys store their parameters, so a family never changes. This file also runs in the student's
process, and may import nothing but numpy.
"""

from typing import Any

import numpy as np

Functions = tuple[Any, Any, Any]


def quartic(H: Any, b: Any, w: Any = None) -> Functions:
    """½xᵀHx + bᵀx + ¼Σwᵢxᵢ⁴; without w, a quadratic."""
    H, b = np.array(H, dtype=float), np.array(b, dtype=float)
    if w is None:
        return lambda x: x.dot(H.dot(x)) / 2 + x.dot(b), lambda x: H.dot(x) + b, lambda x: H.copy()
    w = np.array(w, dtype=float)

    def f(x: Any) -> Any:
        squares = x * x
        return x.dot(H.dot(x)) / 2 + x.dot(b) + w.dot(squares * squares) / 4

    return f, lambda x: H.dot(x) + b + w * x * x * x, lambda x: H + np.diag(3 * w * x * x)


def rosenbrock(a: float) -> Functions:
    """a(x₂ − x₁²)² + (1 − x₁)²."""

    def f(x: Any) -> Any:
        return a * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    def gradient(x: Any) -> Any:
        valley = 2 * a * (x[1] - x[0] ** 2)
        return np.array([2 * (x[0] - 1 - x[0] * valley), valley])

    def hessian(x: Any) -> Any:
        mixed = -4 * a * x[0]
        return np.array([[2 + a * (12 * x[0] ** 2 - 4 * x[1]), mixed], [mixed, 2 * a]])

    return f, gradient, hessian


def family(objective: dict[str, Any]) -> Functions:
    return rosenbrock(**objective) if "a" in objective else quartic(**objective)
