"""Correct derivatives of a student's own objective."""


def derivatives(variant, style):
    """By sympy inside the submission, or by the chain rule square by square."""
    squares = variant.parameters["squares"]
    residuals = [
        f"x[{i}] + {s} * x[0]**{p[0]} * x[1]**{p[1]} * x[2]**{p[2]} + {c}"
        for _, i, s, p, c in squares
    ]
    weights = [square[0] for square in squares]
    if style == "sympy":
        f = " + ".join(f"{w} * ({r})**2" for w, r in zip(weights, residuals, strict=True))
        return f"""import sympy as sp
x = sp.symbols("a b c")
F = sp.expand({f})
def gradient(point):
    return sp.lambdify(x, [F.diff(v) for v in x])(*point)
def hessian(point):
    return sp.hessian(F, x).subs(dict(zip(x, point)))
"""
    return f"""import numpy as np
SQUARES = {squares}
def power(x, p, *by):
    p, factor = list(p), 1
    for j in by:
        factor, p[j] = factor * p[j], p[j] - 1
    return factor and factor * x[0]**p[0] * x[1]**p[1] * x[2]**p[2]
def parts(x):
    for w, i, s, p, c in SQUARES:
        slope = np.array([[(j == i) + s * power(x, p, j)] for j in range(3)])
        bend = np.array([[s * power(x, p, j, k) for j in range(3)] for k in range(3)])
        yield 2 * w, x[i] + s * power(x, p) + c, slope, bend
def gradient(x):
    return sum(w * r * slope for w, r, slope, bend in parts(x))
def hessian(x):
    return sum(w * (slope @ slope.T + r * bend) for w, r, slope, bend in parts(x))
"""
