"""The model solutions of the solvers. Each stands alone, since several share a notebook."""

from textwrap import indent

_QUADRATIC = "H, b, x0, tol, max_iter"
_CONSTANTS = "alpha0, rho, c1, tol, max_iter"

_EXACT = "alpha = -(g @ d) / (d @ H @ d)"
_BACKTRACKING = """alpha = alpha0
while f(x + alpha * d) > f(x) + c1 * alpha * (g @ d):
    alpha *= rho"""
_PRODUCTS = """B_gamma = B @ gamma
curvature = delta @ gamma"""
_DFP = """{name} = B + np.outer(delta, delta) / curvature
{name} -= np.outer(B_gamma, B_gamma) / (gamma @ B_gamma)"""
_BFGS = """cross = np.outer(delta, B_gamma)
scale = 1 + gamma @ B_gamma / curvature
{name} = B + (scale * np.outer(delta, delta) - cross - cross.T) / curvature"""
_UPDATES = {
    "sr1": "r = delta - B @ gamma\nB = B + np.outer(r, r) / (r @ gamma)",
    "dfp": f"{_PRODUCTS}\n{_DFP.format(name='B')}",
    "bfgs": f"{_PRODUCTS}\n{_BFGS.format(name='B')}",
    "broyden": f"{_PRODUCTS}\n{_DFP.format(name='B_dfp')}\n{_BFGS.format(name='B_bfgs')}\n"
    "B = phi * B_bfgs + (1 - phi) * B_dfp",
}


def _function(signature: str, *parts: str) -> str:
    return f"def {signature}:\n" + indent("\n".join(filter(None, parts)), "    ")


def _solver(signature: str, *step: str, setup: str = "", after: str = "") -> str:
    gradient = "H @ x + b" if _QUADRATIC in signature else "grad(x)"
    move = "x = x + alpha * d" if "alpha" in step[-1] else "x = x + d"
    test = f"g = {gradient}\nif np.linalg.norm(g) <= tol:\n    break"
    body = "\n".join(filter(None, [test, *step, move, "iterates.append(x)", after]))
    start = "x = np.array(x0, dtype=float)\niterates = [x]"
    loop = f"for k in range(max_iter):\n{indent(body, '    ')}"
    return _function(signature, start, setup, loop, "return iterates")


def _quasi_newton(name: str, constants: str = _CONSTANTS) -> str:
    return _solver(
        f"{name}(f, grad, x0, {constants})",
        "d = -B @ g",
        _BACKTRACKING,
        setup="B = np.eye(len(x))",
        after="delta, gamma = alpha * d, grad(x) - g\nif delta @ gamma > 0:\n"
        + indent(_UPDATES[name], "    "),
    )


def _update(name: str, constants: str = "") -> str:
    return _function(f"{name}_update(B, delta, gamma{constants})", _UPDATES[name], "return B")


_NEWTON = "d = np.linalg.solve(hess(x), -g)"

SOLUTIONS = {
    "backtracking": _function(
        "backtracking(f, grad, x, d, alpha0, rho, c1)", "g = grad(x)", _BACKTRACKING, "return alpha"
    ),
    "wolfe": _function(
        "wolfe(f, grad, x, d, c1, c2)",
        """slope = grad(x) @ d
alpha, short, long = 1.0, 0.0, np.inf
while True:
    if f(x + alpha * d) > f(x) + c1 * alpha * slope:
        long = alpha
    elif grad(x + alpha * d) @ d < c2 * slope:
        short = alpha
    else:
        return alpha
    alpha = 2 * alpha if long == np.inf else (short + long) / 2""",
    ),
    "steepest-descent": _solver(f"steepest_descent({_QUADRATIC})", "d = -g", _EXACT),
    "coordinate-descent": _solver(
        f"coordinate_descent({_QUADRATIC})", "d = np.eye(len(x))[k % len(x)]", _EXACT
    ),
    "eigen-directions": _solver(
        f"eigen_directions({_QUADRATIC})",
        "d = V[:, k % len(x)]",
        _EXACT,
        setup="eigenvalues, V = np.linalg.eigh(H)",
    ),
    "conjugate-gradient": _solver(
        f"conjugate_gradient({_QUADRATIC})",
        "d = -g if k == 0 else -g + (g @ g) / (g_old @ g_old) * d",
        _EXACT,
        after="g_old = g",
    ),
    "gradient-descent": _solver(
        f"gradient_descent(f, grad, x0, {_CONSTANTS})", "d = -g", _BACKTRACKING
    ),
    "newton": _solver("newton(f, grad, hess, x0, tol, max_iter)", _NEWTON),
    "modified-newton": _solver(
        "modified_newton(f, grad, hess, x0, tol, max_iter)",
        """H = hess(x)
smallest = np.linalg.eigvalsh(H)[0]
if smallest <= 0:
    H = H + (0.5 - smallest) * np.eye(len(x))""",
        "d = np.linalg.solve(H, -g)",
    ),
    "damped-newton": _solver(
        f"damped_newton(f, grad, hess, x0, {_CONSTANTS})", _NEWTON, _BACKTRACKING
    ),
    "sr1-update": _update("sr1"),
    "dfp-update": _update("dfp"),
    "bfgs-update": _update("bfgs"),
    "broyden-update": _update("broyden", ", phi"),
    "dfp": _quasi_newton("dfp"),
    "bfgs": _quasi_newton("bfgs"),
    "broyden": _quasi_newton("broyden", f"phi, {_CONSTANTS}"),
}
