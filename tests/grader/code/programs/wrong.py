"""Synthetic wrong programs: the correct ones of `right`, edited as a student would slip.

None goes through the grader's own rules for mistakes.
"""

from typing import NamedTuple

from tests.grader.code.programs.right import RIGHT, derivatives


class Wrong(NamedTuple):
    task: str
    mistake: str
    label: str
    source: str


WRONG = []

QUADRATIC = "steepest-descent coordinate-descent eigen-directions conjugate-gradient"
QUASI_NEWTON = "dfp bfgs broyden"
SEARCHING = f"gradient-descent damped-newton {QUASI_NEWTON}"
NEWTON = "newton modified-newton damped-newton"
SOLVERS = f"{QUADRATIC} newton modified-newton {SEARCHING}"


def edited(source, *edits):
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in source, old
        source = source.replace(old, new)
    return source


def wrong(mistake, tasks, *edits, style="plain"):
    for task in tasks.split():
        earlier = sum((each.task, each.mistake) == (task, mistake) for each in WRONG)
        source = edited(RIGHT[task][style], *edits)
        WRONG.append(Wrong(task, mistake, f"{task}:{mistake}:{earlier + 1}", source))


def in_search(mistake, alone, inside):
    wrong(mistake, "backtracking", *alone)
    wrong(mistake, SEARCHING, *inside)


in_search("armijo-sign", ("+ c1 *", "- c1 *"), ("fx + c *", "fx - c *"))
in_search("armijo-without-alpha", ("c1 * alpha *", "c1 *"), ("c * t * slope", "c * slope"))
in_search("extra-shrink", ("return alpha", "return alpha * rho"), ("return t", "return t * shrink"))
in_search("extra-shrink", ("= alpha0", "= rho * alpha0"), ("fx = f(x)", "fx = f(x); t *= shrink"))
in_search("single-shrink", ("while f(", "if f("), ("while f(", "if f("))
in_search("alpha-set-to-rho", ("*= rho", "= rho"), ("*= shrink", "= shrink"))
in_search("plain-decrease", (" + c1 * alpha * slope", ""), (" + c * t * slope", ""))
in_search("constants-hard-wired", ("c1 * alpha", "1e-4 * alpha"), ("c * t", "1e-4 * t"))
in_search("constants-hard-wired", ("*= rho", "*= 0.5"), ("*= shrink", "/= 2"))
in_search("constants-hard-wired", ("*= rho", "*= 0.8"), ("*= shrink", "*= 0.9"))
in_search("constants-hard-wired", ("= alpha0", "= 1"), (" d, alpha0, rho", " d, 1.0, rho"))
in_search("no-line-search", ("while f(", "while False and f("), ("while f(", "while False and f("))
in_search("armijo-reversed", ("d) > f(x)", "d) <= f(x)"), ("p) > fx", "p) <= fx"))
wrong("extra-shrink", "backtracking", "return alpha", "return alpha * rho ** (alpha < alpha0)")
wrong(
    "extra-shrink",
    "gradient-descent bfgs",
    *("while f(x + t * p)", "new = f(x + t * p)\n    while new"),
    *("t *= shrink", "new = f(x + t * p); t *= shrink"),
)
wrong("moves-against-d", "gradient-descent damped-newton broyden", "x + alpha * d", "x - alpha * d")
wrong(
    "slope-from-global",
    "backtracking",
    *("slope = np.dot(grad(x), d)", "g = grad(x)"),
    *("def backtracking", "slope = -5.0\ndef backtracking"),
)
wrong("armijo-without-alpha", "backtracking", "c1 * t * m", "c1 * m", style="capped")
wrong("alpha-not-reset", SEARCHING, "alpha = armijo", "alpha = alpha0 = armijo")
wrong(
    "slope-from-global",
    "backtracking",
    *("    slope = np.dot(grad(x), d)\n", ""),
    *("def backtracking", "slope = -np.dot([2.0, 3.0], [2.0, 3.0])\ndef backtracking"),
)
wrong(
    "slope-from-global",
    "backtracking",
    *("grad(x), d", "g, d"),
    *("def backtracking", "g = np.array([-215.6, -88.0])\ndef backtracking"),
)

wrong(
    "objective-hard-wired",
    "backtracking",
    *(
        "    alpha = alpha0",
        "    f, grad = lambda x: x @ x, lambda x: 2 * x\n    alpha = alpha0",
    ),
)

CURVATURE = """        elif grad(x + t * d).dot(d) < c2 * m:
            lo = t
            t = 2 * t if hi is None else (lo + hi) / 2
"""
SHRINK = "        elif grad(x + t * d).dot(d) < c2 * m:\n            t *= 0.5\n"
wrong("armijo-only", "wolfe", CURVATURE, "", style="bisection")
wrong("armijo-only", "wolfe", CURVATURE, "", "None, 1", "None, 10", style="bisection")
wrong(
    "curvature-only",
    "wolfe",
    *("f(x + t * d) > f(x) + c1 * t * m", "False", "None, 1", "None, 0.01"),
    style="bisection",
)
wrong("shrinks-when-too-short", "wolfe", CURVATURE, SHRINK, style="bisection")
wrong(
    "shrinks-when-too-short",
    "wolfe",
    *(CURVATURE, SHRINK, "for _ in range(60)", "while True"),
    style="bisection",
)
wrong("constants-hard-wired", "wolfe", "c2 * m", "0.9 * m", "c1 * t", "1e-4 * t", style="bisection")
wrong("constants-hard-wired", "wolfe", "c2 * m", "0.9 * m", style="bisection")

ALONG_D = "eigen-directions conjugate-gradient"
wrong("step-sign", "steepest-descent", "x - alpha * g", "x + alpha * g")
wrong("step-sign", "coordinate-descent", "x[i] -=", "x[i] +=")
wrong("step-sign", ALONG_D, "-np.dot(g, d)", "np.dot(g, d)")
wrong("step-sign", "conjugate-gradient", "xs[-1] + a * p", "xs[-1] - a * p", style="residual")
wrong("step-without-hessian", "steepest-descent", "g, H @ g", "g, g")
wrong("step-without-hessian", "coordinate-descent", " / H[i, i]", "")
wrong("step-without-hessian", ALONG_D, "d, H @ d", "d, d")
wrong("step-without-hessian", "conjugate-gradient", "(p @ Ap)", "(p @ p)", style="residual")
wrong("elementwise-product", QUADRATIC, "H @ x", "H * x")
wrong("elementwise-product", "steepest-descent", "H @ g", "H * g")
wrong("elementwise-product", ALONG_D, "H @ d", "H * d")
wrong("b-subtracted", QUADRATIC, "H @ x + b", "H @ x - b")
wrong("b-subtracted", "conjugate-gradient", "-b - A @ x", "b - A @ x", style="residual")
wrong("gradient-without-b", QUADRATIC, "H @ x + b", "H @ x")
wrong("gradient-without-b", "conjugate-gradient", "-b - A @ x", "-A @ x", style="residual")

wrong(
    "stale-point",
    "coordinate-descent",
    *("x[i] -= g[i] / H[i, i]", "x = x - g / np.diag(H)"),
)
wrong(
    "stale-point",
    "coordinate-descent",
    *("x[i] -= g[i] /", "if i == 0:\n            old = g\n        x[i] -= old[i] /"),
)
wrong("single-sweep", "coordinate-descent", "k < max_iter", "k < min(n, max_iter)")
wrong("single-sweep", "coordinate-descent", "k < max_iter", "k < n")
wrong(
    "sweep-as-step",
    "coordinate-descent",
    "x[i] -= g[i] / H[i, i]",
    "for i in range(n):\n            x[i] -= (H[i] @ x + b[i]) / H[i, i]",
)
wrong("eigenvector-rows", "eigen-directions", "V[:, k % len(x)]", "V[k % len(x)]")
wrong("eigenvector-rows", "eigen-directions", "zip(s, U.T)", "zip(s, U)", style="descending")

CG = "conjugate-gradient"
wrong("stale-residual", CG, "d = -g + beta", "d = -g_old + beta")
wrong("stale-residual", CG, "p = r_new + beta", "p = r + beta", style="residual")
wrong(
    "stale-residual",
    CG,
    "        beta = (r_new",
    "        r = r_new\n        beta = (r_new",
    style="residual",
)
wrong("stale-residual", CG, "r_new = r - a * Ap", "r_new = -b - A @ xs[-2]", style="residual")
wrong("beta-inverted", CG, "np.dot(g, g) / np.dot(g_old, g_old)", "(g_old @ g_old) / (g @ g)")
wrong(
    "beta-inverted", CG, "(r_new @ r_new) / (r @ r)", "(r @ r) / (r_new @ r_new)", style="residual"
)
wrong(
    "first-direction-scaled",
    CG,
    *(
        "        x = x + alpha",
        "        if k == 0:\n            d = alpha * d\n        x = x + alpha",
    ),
)
wrong("first-direction-scaled", CG, "x = x + alpha * d", "d = alpha * d\n        x = x + d")

wrong("hessian-not-inverted", NEWTON, "np.linalg.inv(H)", "H")
wrong("elementwise-reciprocal", "newton damped-newton", "np.linalg.inv(H)", "H**-1")
wrong("elementwise-reciprocal", "modified-newton", "np.linalg.inv(H)", "(1 / H)")
wrong("stale-hessian", NEWTON, "hess(x)", "hess(x0)")
wrong("direction-sign", NEWTON, "-np.linalg.inv", "np.linalg.inv")
wrong("direction-sign", "gradient-descent", "d = -g", "d = g")
wrong("shift-always", "modified-newton", "if lam <= 0:", "if True:")
wrong("shift-never", "modified-newton", "H = H + (", "H_shifted = H + (")
wrong("largest-eigenvalue", "modified-newton", "lam = min(", "lam = max(")
wrong("largest-eigenvalue", "modified-newton", "(0.5 - lam)", "(0.5 - max(np.linalg.eigvals(H)))")
wrong("shift-every-entry", "modified-newton", " * np.eye(len(x))", "")

DFP, BFGS = "dfp dfp-update broyden broyden-update", "bfgs bfgs-update broyden broyden-update"
wrong("delta-gamma-exchanged", QUASI_NEWTON, "x - x_old, g - g_old", "g - g_old, x - x_old")
wrong("delta-gamma-exchanged", "sr1-update dfp-update bfgs-update", "(B, s, y)", "(B, y, s)")
wrong("delta-gamma-exchanged", "broyden-update", "(B, s, y, phi)", "(B, y, s, phi)")
wrong("divides-by-delta-delta", DFP, "(s, s) / np.dot(s, y)", "(s, s) / np.dot(s, s)")
wrong("divides-by-delta-delta", BFGS, "1 / np.dot(s, y)", "1 / np.dot(s, s)")
wrong("gradient-as-gamma", QUASI_NEWTON, "g - g_old", "g")
wrong("gradient-as-gamma", QUASI_NEWTON, "grad(xs[-1]) - g", "grad(xs[-1])", style="hessian_form")
wrong("b-not-carried", QUASI_NEWTON, "B = update(B,", "B = update(np.eye(len(x)),")
wrong("b-never-updated", QUASI_NEWTON, "B = update(B,", "B_new = update(B,")
wrong("b-never-updated", "dfp broyden", "grad(xs[-1]) - g", "g - grad(xs[-1])", style="guarded")
wrong("elementwise-product", "dfp broyden", "-B @ g", "-B * g")
wrong("elementwise-product", "bfgs-update", "V @ B @ V.T", "V * B * V.T")
wrong("divides-by-delta-delta", "broyden broyden-update", "np.dot(s, y)", "np.dot(s, s)")
wrong("inverse-solved", QUASI_NEWTON, "-B @ g", "np.linalg.solve(B, -g)")
wrong("missing-transpose", BFGS, "V @ B @ V.T", "V @ B @ V")
wrong("missing-transpose", BFGS, "V @ B @ V.T", "V.T @ B @ V")
wrong("missing-transpose", "dfp dfp-update", "V @ G @ V.T", "V @ G @ V", style="hessian_form")
wrong("inner-for-outer", "sr1-update", "np.outer(u, u)", "(u @ u.T)")
wrong(
    "inner-for-outer", DFP, "np.outer(s, s) / np", "s @ s.T / np", "np.outer(By, By)", "By @ By.T"
)
wrong("inner-for-outer", DFP, "np.outer(By, By)", "B @ y @ y.T @ B")
wrong("inner-for-outer", DFP, "np.outer(s, s) / np", "s * s.T / np")
wrong(
    "inner-for-outer",
    BFGS,
    "np.outer(s, y)",
    "np.dot(s, y.T)",
    "r * np.outer(s, s)",
    "r * s.dot(s.T)",
)
wrong("inner-for-outer", BFGS, "r * np.outer(s, s)", "r * (s @ s.T)")
wrong(
    "phi-exchanged",
    "broyden broyden-update",
    "(1 - phi) * one",
    "phi * one",
    "+ phi *",
    "+ (1 - phi) *",
)
wrong(
    "constants-hard-wired",
    "broyden broyden-update",
    "    return (1 - phi)",
    "    phi = 0.5\n    return (1 - phi)",
)
for kind in ("", "-update"):
    for given, asked in (("dfp", "bfgs"), ("bfgs", "dfp")):
        for style, source in RIGHT[given + kind].items():
            source = source.replace(f"def {given}", f"def {asked}")
            name = f"{given}-for-{asked}"
            WRONG.append(Wrong(asked + kind, name, f"{asked}{kind}:{name}:{style}", source))

TEST = "np.linalg.norm(g) > tol"
STEPPED = "        k += 1\n"
wrong("signed-components", SOLVERS, TEST, "np.any(g > tol)")
wrong("signed-components", "steepest-descent bfgs", TEST, "all(g > tol)")
wrong("squared-norm", SOLVERS, TEST, "g @ g > tol")
wrong("tol-ignored", SOLVERS, TEST, "np.linalg.norm(g) > 1e-6")
wrong("tol-ignored", SOLVERS, f"{TEST} and ", "")
wrong("max-iter-ignored", SOLVERS, " and k < max_iter", "")
wrong("max-iter-off-by-one", "steepest-descent newton bfgs", "k < max_iter", "k <= max_iter")
wrong("other-norm", "coordinate-descent newton dfp", TEST, "max(abs(g)) > tol")
wrong(
    "difference-of-norms",
    SOLVERS,
    *(f"{TEST} and ", "", STEPPED),
    STEPPED
    + "        if abs(np.linalg.norm(x) - np.linalg.norm(path[-2])) < tol:\n            break\n",
)
wrong(
    "stops-on-progress",
    "steepest-descent gradient-descent newton",
    *(f"{TEST} and ", "", STEPPED),
    STEPPED + "        if np.linalg.norm(x - path[-2]) < tol:\n            break\n",
)

ROSENBROCK = """def gradient(x):
    return np.array([-400 * x[0] * (x[1] - x[0]**2) - 2 * (1 - x[0]), 200 * (x[1] - x[0]**2)])
def rosenbrock(x):
    return 100 * (x[1] - x[0]**2)**2 + (1 - x[0])**2
"""
OWN = "    x = x0.copy()\n"
wrong(
    "objective-hard-wired",
    SEARCHING,
    *("def armijo", f"{ROSENBROCK}def armijo", OWN, f"    f, grad = rosenbrock, gradient\n{OWN}"),
)
wrong(
    "objective-hard-wired",
    "steepest-descent eigen-directions conjugate-gradient",
    *("max_iter):\n", "max_iter):\n    H, b = np.array([[4.0, 1], [1, 3]]), np.array([-1.0, 2])\n"),
)
wrong("objective-hard-wired", "newton", "hess(x)", "np.array([[2 + x[0]**2, 1], [1, 4]])")
wrong("integer-iterates", SOLVERS, "return path", "return np.array(path, dtype=int)")
wrong("integer-iterates", "coordinate-descent", "np.array(x0)", "np.array(x0, dtype=int)")
wrong(
    "jumps-to-minimiser",
    QUADRATIC,
    *("    k = 0\n", "    return [x0, np.linalg.solve(H, -b)]\n    k = 0\n"),
)
wrong("jumps-to-minimiser", QUADRATIC, "return path", "return -np.linalg.inv(H) @ b")

# These import scipy, which takes a while.
READY_MADE = {
    "bfgs": """from scipy.optimize import minimize
def bfgs(f, grad, x0, alpha0, rho, c1, tol, max_iter):
    path = [x0]
    options = {"gtol": tol, "maxiter": max_iter}
    minimize(f, x0, jac=grad, method="BFGS", callback=path.append, options=options)
    return path
""",
    "conjugate-gradient": """from scipy.sparse.linalg import cg
def conjugate_gradient(H, b, x0, tol, max_iter):
    path = [x0.copy()]
    cg(H, -b, x0, rtol=0, atol=tol, maxiter=max_iter, callback=lambda x: path.append(x.copy()))
    return path
""",
    "wolfe": """from scipy.optimize import line_search
def wolfe(f, grad, x, d, c1, c2):
    return line_search(f, grad, x, d, c1=c1, c2=c2)[0]
""",
}
for task, source in READY_MADE.items():
    WRONG.append(Wrong(task, "ready-made-solver", f"{task}:ready-made-solver:1", source))


def wrong_hessian(variant):
    """The Gauss-Newton matrix, which lacks the terms that vanish at the minimiser."""
    return edited(derivatives(variant, "chain_rule"), " + r * bend", "")
