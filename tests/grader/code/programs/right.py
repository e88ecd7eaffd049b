"""Synthetic correct programs, in styles unlike the model solutions'. `RIGHT[task][style]`."""

from collections import defaultdict

RIGHT = defaultdict(dict)

ARMIJO = """
def armijo(f, x, p, slope, t, shrink, c):
    fx = f(x)
    while f(x + t * p) > fx + c * t * slope:
        t *= shrink
    return t
"""


def right(task, **styles):
    RIGHT[task] |= {name: "import numpy as np\n" + source for name, source in styles.items()}


right(
    "backtracking",
    plain="""
def backtracking(f, grad, x, d, alpha0, rho, c1):
    alpha = alpha0
    slope = np.dot(grad(x), d)
    while f(x + alpha * d) > f(x) + c1 * alpha * slope:
        alpha *= rho
    return alpha
""",
    capped="""
def backtracking(f, grad, x, d, alpha0=1.0, rho=0.5, c1=1e-4):
    f0, m = f(x), grad(x).T @ d
    for j in range(50):
        t = alpha0 * rho**j
        if f(x + t * d) - f0 < c1 * t * m:
            break
    return t
""",
    idling="""
def backtracking(f, grad, x, d, alpha0, rho, c1):
    for _ in range(1000):
        if f(x + alpha0 * d) > f(x) + c1 * alpha0 * grad(x).dot(d):
            alpha0 = rho * alpha0
    return alpha0
""",
    recursive="""
def backtracking(f, grad, x, d, alpha0, rho, c1):
    slope = sum(gi * di for gi, di in zip(grad(list(x)), d))
    if f([xi + alpha0 * di for xi, di in zip(x, d)]) <= f(x) + c1 * alpha0 * slope:
        return alpha0
    return backtracking(f, grad, x, d, alpha0 * rho, rho, c1)
""",
    with_extras="""
def backtracking(f, grad, x, d, alpha0, rho, c1):
    x, d = x.reshape(-1, 1), d.reshape(-1, 1)
    a, count = alpha0, 0
    while not f(x + a * d) <= f(x) + c1 * a * (grad(x).T @ d):
        a, count = a * rho, count + 1
    return x + a * d, a, count
""",
)

right(
    "wolfe",
    bisection="""
def wolfe(f, grad, x, d, c1, c2):
    lo, hi, t = 0, None, 1
    m = grad(x).dot(d)
    for _ in range(60):
        if f(x + t * d) > f(x) + c1 * t * m:
            hi = t
            t = (lo + hi) / 2
        elif grad(x + t * d).dot(d) < c2 * m:
            lo = t
            t = 2 * t if hi is None else (lo + hi) / 2
        else:
            break
    return t
""",
    strong_zoom="""
def wolfe(f, grad, x, d, c1, c2, longest=10):
    phi = lambda a: f(x + a * d)
    dphi = lambda a: grad(x + a * d) @ d
    def zoom(lo, hi):
        while True:
            a = (lo + hi) / 2
            if phi(a) > phi(0) + c1 * a * dphi(0) or phi(a) >= phi(lo):
                hi = a
            else:
                if abs(dphi(a)) <= -c2 * dphi(0):
                    return a
                if dphi(a) * (hi - lo) >= 0:
                    hi = lo
                lo = a
    before, a = 0, 1
    while True:
        if phi(a) > phi(0) + c1 * a * dphi(0) or (before and phi(a) >= phi(before)):
            return zoom(before, a)
        if abs(dphi(a)) <= -c2 * dphi(0):
            return a
        if dphi(a) >= 0:
            return zoom(a, before)
        before, a = a, min(2 * a, longest)
""",
    scan="""
def wolfe(f, grad, x, d, c1, c2):
    m = grad(x) @ d
    for a in np.geomspace(10, 0.01, 400):
        if f(x + a * d) <= f(x) + c1 * a * m and grad(x + a * d) @ d >= c2 * m:
            return {"alpha": a, "value": f(x + a * d)}
""",
)

right(
    "steepest-descent",
    plain="""
def steepest_descent(H, b, x0, tol, max_iter):
    x = x0.copy()
    path = [x.copy()]
    k = 0
    g = H @ x + b
    while np.linalg.norm(g) > tol and k < max_iter:
        alpha = np.dot(g, g) / np.dot(g, H @ g)
        x = x - alpha * g
        path.append(x.copy())
        g = H @ x + b
        k += 1
    return path
""",
    matrix="""
def steepest_descent(A, b, x0, eps, N):
    A, b, x = np.matrix(A), np.matrix(b).T, np.matrix(x0).T
    xs = [x]
    for i in range(N):
        r = -(A * x + b)
        if np.sqrt((r.T * r).item()) < eps:
            break
        x = x + (r.T * r / (r.T * A * r)).item() * r
        xs.append(x)
    return xs, len(xs) - 1
""",
    normalised="""
def steepest_descent(H, b, x0, tol, max_iter):
    X = np.zeros((max_iter + 1, len(b)))
    X[0] = x0
    for k in range(max_iter):
        g = H.dot(X[k]) + b
        size = sum(g**2) ** 0.5
        if size <= tol:
            break
        u = g / size
        X[k + 1] = X[k] - size / (u @ H @ u + 1e-12) * u
    return X
""",
)

right(
    "coordinate-descent",
    plain="""
def coordinate_descent(H, b, x0, tol, max_iter):
    x = np.array(x0)
    n = len(x)
    path = [x.copy()]
    k = 0
    g = H @ x + b
    while np.linalg.norm(g) > tol and k < max_iter:
        i = k % n
        x[i] -= g[i] / H[i, i]
        path.append(x.copy())
        g = H @ x + b
        k += 1
    return path
""",
    gauss_seidel="""
def coordinate_descent(H, b, x0, tol, max_iter):
    x, out = list(x0), [tuple(x0)]
    while True:
        for i in range(len(x)):
            if len(out) > max_iter or np.linalg.norm(H @ x + b) <= tol:
                return np.array(out)
            x[i] = -(b[i] + sum(H[i][j] * x[j] for j in range(len(x)) if j != i)) / H[i][i]
            out.append(tuple(x))
""",
    generator="""
import itertools
def coordinate_descent(H, b, x0, tol, max_iter):
    yield x0
    for e in itertools.islice(itertools.cycle(np.identity(b.size)), max_iter):
        g = H @ x0 + b
        if g @ g <= tol**2:
            return
        x0 = x0 - (e @ g) / (e @ H @ e) * e
        yield x0
""",
)

right(
    "eigen-directions",
    plain="""
def eigen_directions(H, b, x0, tol, max_iter):
    w, V = np.linalg.eig(H)
    x = x0.copy()
    path = [x.copy()]
    k = 0
    g = H @ x + b
    while np.linalg.norm(g) > tol and k < max_iter:
        d = V[:, k % len(x)]
        alpha = -np.dot(g, d) / np.dot(d, H @ d)
        x = x + alpha * d
        path.append(x.copy())
        g = H @ x + b
        k += 1
    return path
""",
    descending="""
def eigen_directions(H, b, x0, tol, max_iter):
    U, s, _ = np.linalg.svd(H)
    xs = [x0]
    for value, u in list(zip(s, U.T))[:max_iter]:
        g = H @ xs[-1] + b
        if np.linalg.norm(g) < tol:
            break
        xs.append(xs[-1] - (u @ g) / value * u)
    return np.vstack(xs)
""",
    greedy="""
def eigen_directions(H, b, x0, tol, max_iter):
    V = -3 * np.linalg.eigh(H)[1]
    xs = [x0]
    while len(xs) <= max_iter and np.linalg.norm(g := H @ xs[-1] + b) > tol:
        v = V[:, np.argmax(abs(g @ V))]
        xs += [xs[-1] - (g @ v) / (v @ H @ v) * v]
    return xs
""",
)

right(
    "conjugate-gradient",
    plain="""
def conjugate_gradient(H, b, x0, tol, max_iter):
    x = x0.copy()
    path = [x.copy()]
    k = 0
    g = H @ x + b
    d = -g
    while np.linalg.norm(g) > tol and k < max_iter:
        alpha = -np.dot(g, d) / np.dot(d, H @ d)
        x = x + alpha * d
        path.append(x.copy())
        g_old = g
        g = H @ x + b
        beta = np.dot(g, g) / np.dot(g_old, g_old)
        d = -g + beta * d
        k += 1
    return path
""",
    residual="""
def conjugate_gradient(A, b, x, tol, max_iter):
    r = -b - A @ x
    p = r.copy()
    xs = [x]
    for _ in range(min(max_iter, len(b))):
        if np.linalg.norm(r) <= tol:
            break
        Ap = A @ p
        a = (r @ r) / (p @ Ap)
        xs.append(xs[-1] + a * p)
        r_new = r - a * Ap
        beta = (r_new @ r_new) / (r @ r)
        p = r_new + beta * p
        r = r_new
    return xs
""",
    hestenes_stiefel="""
def conjugate_gradient(H, b, x0, tol, max_iter):
    x, b = x0[:, None], b[:, None]
    X, d = x, None
    while X.shape[1] <= max_iter:
        g = H @ x + b
        if np.linalg.norm(g) <= tol:
            break
        d = -g if d is None else -g + (g.T @ H @ d) / (d.T @ H @ d) * d
        x = x - (g.T @ d) / (d.T @ H @ d) * d
        X = np.hstack([X, x])
    return X
""",
)

right(
    "gradient-descent",
    plain=ARMIJO
    + """
def gradient_descent(f, grad, x0, alpha0, rho, c1, tol, max_iter):
    x = x0.copy()
    path = [x.copy()]
    k = 0
    g = grad(x)
    while np.linalg.norm(g) > tol and k < max_iter:
        d = -g
        alpha = armijo(f, x, d, g @ d, alpha0, rho, c1)
        x = x + alpha * d
        path.append(x.copy())
        g = grad(x)
        k += 1
    return path
""",
    records="""
def gradient_descent(f, grad, x0, alpha0, rho, c1, tol, max_iter):
    log = []
    for k in range(max_iter + 1):
        g = grad(x0)
        log.append({"k": k, "gradient": g, "x": x0.copy(), "f": f(x0)})
        if k == max_iter or np.linalg.norm(g) <= tol:
            return log
        t = alpha0
        while f(x0) - f(x0 - t * g) < c1 * t * np.linalg.norm(g) ** 2:
            t = t * rho
        x0 -= t * g
""",
    with_a_class="""
class Descent:
    def __init__(self, f, grad, x):
        self.f, self.grad, self.history = f, grad, [x]
    def step(self, t, rho, c):
        x = self.history[-1]
        g = self.grad(x)
        while t > 1e-10 and self.f(x - t * g) >= self.f(x) - c * t * g.dot(g):
            t *= rho
        self.history.append(x - t * g)
def gradient_descent(f, grad, x0, alpha0, rho, c1, tol, max_iter):
    run = Descent(f, grad, x0)
    for _ in range(max_iter):
        if np.linalg.norm(grad(run.history[-1]), 2) < tol:
            break
        run.step(alpha0, rho, c1)
    return run
""",
)

NEWTON = """
def {name}(f, grad, hess, x0, {constants}tol, max_iter):
    x = x0.copy()
    path = [x.copy()]
    k = 0
    g = grad(x)
    while np.linalg.norm(g) > tol and k < max_iter:
        H = hess(x)
        {shift}
        d = -np.linalg.inv(H) @ g
        alpha = {alpha}
        x = x + alpha * d
        path.append(x.copy())
        g = grad(x)
        k += 1
    return path
"""
CHOLESKY = """
def {name}(f, grad, hess, x0, {constants}tol, max_iter):
    xs = np.atleast_2d(x0)
    for _ in range(max_iter):
        x = xs[-1]
        g, H = grad(x), hess(x)
        if np.sqrt(np.sum(g * g)) <= tol:
            break
        {shift}
        L = np.linalg.cholesky(H)
        d = np.linalg.solve(L.T, np.linalg.solve(L, -g))
        xs = np.vstack([xs, x + {alpha} * d])
    return xs
"""
PINV = """
def {name}(f, grad, hess, x0, {constants}tol, max_iter):
    x = x0.reshape(-1, 1)
    values, xs = [f(x)], [x]
    while len(xs) <= max_iter and np.linalg.norm(grad(x)) >= tol:
        g, H = grad(x), hess(x)
        {shift}
        d = -np.linalg.pinv(H + 1e-10 * np.eye(len(H))).dot(g)
        x = x + {alpha} * d
        xs.append(x)
        values.append(f(x))
    return x, values, xs
"""
SHIFTS = (
    "lam = min(np.linalg.eigvals(H))\n        if lam <= 0:\n"
    "            H = H + (0.5 - lam) * np.eye(len(x))",
    "w, Q = np.linalg.eigh(H)\n        H = Q @ np.diag(w if w[0] > 0 else w - w[0] + 0.5) @ Q.T",
    "low = np.linalg.eigvalsh(H).min()\n"
    "        H[np.diag_indices_from(H)] += (abs(low) + 1 / 2) * (low < 1e-8)",
)
for style, text, shift in zip(
    ("plain", "cholesky", "pinv"), (NEWTON, CHOLESKY, PINV), SHIFTS, strict=True
):
    unit = {"constants": "", "alpha": "1"}
    damped = {
        "constants": "alpha0, rho, c1, ",
        "alpha": "armijo(f, x, d, g.T @ d, alpha0, rho, c1)",
    }
    right("newton", **{style: text.format(name="newton", shift="", **unit)})
    right("modified-newton", **{style: text.format(name="modified_newton", shift=shift, **unit)})
    right(
        "damped-newton", **{style: ARMIJO + text.format(name="damped_newton", shift="", **damped)}
    )

# Each is the body of `def …(B, s, y)`.
FORMULAS = {
    "sr1": {
        "plain": "u = s - B @ y\n    return B + np.outer(u, u) / np.dot(u, y)",
        "hessian_form": "G = np.linalg.inv(B)\n    v = y - G @ s\n"
        "    return np.linalg.inv(G + v[:, None] * v / (v @ s))",
        "guarded": "u = (s - B.dot(y)).reshape(-1, 1)\n"
        "    if abs(u.T @ y) > 1e-8 * np.linalg.norm(u) * np.linalg.norm(y):\n"
        "        B += u @ u.T / (u.T @ y)\n    return B",
    },
    "dfp": {
        "plain": "By = B @ y\n"
        "    return B + np.outer(s, s) / np.dot(s, y) - np.outer(By, By) / np.dot(y, By)",
        "hessian_form": "G, r = np.linalg.inv(B), 1 / (y @ s)\n"
        "    V = np.eye(len(s)) - r * y[:, None] * s\n"
        "    return np.linalg.inv(V @ G @ V.T + r * y[:, None] * y)",
        "guarded": "s, y = np.matrix(s).T, np.matrix(y).T\n"
        "    if s.T * y < 1e-8:\n        return B\n"
        "    return (B + s * s.T / (s.T * y + 1e-10) - B * y * y.T * B / (y.T * B * y)).A",
    },
    "bfgs": {
        "plain": "r = 1 / np.dot(s, y)\n    V = np.eye(len(s)) - r * np.outer(s, y)\n"
        "    return V @ B @ V.T + r * np.outer(s, s)",
        "hessian_form": "G = np.linalg.inv(B)\n    Gs = G @ s\n"
        "    return np.linalg.inv(G + y[:, None] * y / (y @ s) - Gs[:, None] * Gs / (s @ Gs))",
        "guarded": "s, y = s.reshape(-1, 1), y.reshape(-1, 1)\n    sy = (s.T @ y).item() + 1e-10\n"
        "    if sy <= 1e-8:\n        return B\n"
        "    return B + (sy + y.T @ B @ y) * (s @ s.T) / sy**2 - (B @ y @ s.T + s @ y.T @ B) / sy",
    },
}


def updater(name, style, function="update"):
    """Source for `function(B, s, y)`; for Broyden, with `phi` too."""
    if name != "broyden":
        return f"\ndef {function}(B, s, y):\n    {FORMULAS[name][style]}\n"
    if style == "hessian_form":  # DFP and a rank-one term
        mix = (
            "v = s / (s @ y) - B @ y / (y @ B @ y)\n"
            "    return one(B, s, y) + phi * (y @ B @ y) * np.outer(v, v)"
        )
    else:
        mix = "return (1 - phi) * one(B, s, y) + phi * two(B, s, y)"
    helpers = updater("dfp", style, "one") + updater("bfgs", style, "two")
    return f"{helpers}\ndef {function}(B, s, y, phi):\n    {mix}\n"


QUASI_NEWTON = """
def {name}(f, grad, x0, {phi}alpha0, rho, c1, tol, max_iter):
    x = x0.copy()
    B = np.eye(len(x))
    path = [x.copy()]
    k = 0
    g = grad(x)
    while np.linalg.norm(g) > tol and k < max_iter:
        d = -B @ g
        alpha = armijo(f, x, d, g @ d, alpha0, rho, c1)
        x_old, g_old = x, g
        x = x + alpha * d
        path.append(x.copy())
        g = grad(x)
        B = update(B, x - x_old, g - g_old, {phi})
        k += 1
    return path
"""
SKIPPING = """
def {name}(f, grad, x0, {phi}alpha0, rho, c1, tol, max_iter):
    xs, B = [x0], np.identity(x0.size)
    for it in range(max_iter):
        g = grad(xs[-1])
        if np.linalg.norm(g) < tol:
            return np.array(xs)
        p = -B.dot(g)
        s = armijo(f, xs[-1], p, g.dot(p), alpha0, rho, c1) * p
        xs.append(xs[-1] + s)
        y = grad(xs[-1]) - g
        if s.dot(y) > 1e-10:
            B = update(B, s, y, {phi})
    return np.array(xs)
"""
for name in ("sr1", "dfp", "bfgs", "broyden"):
    for style in FORMULAS["dfp"]:
        right(f"{name}-update", **{style: updater(name, style, f"{name}_update")})
        if name != "sr1":
            loop = QUASI_NEWTON if style == "plain" else SKIPPING
            solver = loop.format(name=name, phi="phi, " * (name == "broyden"))
            right(name, **{style: ARMIJO + updater(name, style) + solver})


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


# Edits that put a "plain" solver's right iterates in a wrong wrapper.
WRAPPERS = {
    "tuple": ("return path", "return x, path, k"),
    "after_gradients": ("return path", "return [2 * p + 1 for p in path], np.array(path)"),
    "dict": ("return path", "return {'x': x, 'steps': k, 'history': path, 'ok': True}"),
    "columns": ("return path", "return [p.reshape(-1, 1) for p in path]"),
    "transposed": ("return path", "return np.array(path).T"),
    "flattened": ("return path", "return np.concatenate(path)"),
    "numbered": ("return path", "return list(enumerate(path))"),
    "no_start": ("return path", "return path[1:]"),
    "no_start_in_tuple": ("return path", "return x, np.array(path[1:])"),
    "zero_padded": ("return path", "return path + [0 * x] * (max_iter - k)"),
    "nan_padded": ("return path", "return path + [np.nan * x] * (max_iter - k)"),
    "end_repeated": ("return path", "return path + [x] * (max_iter - k)"),
    "rounded": ("return path", "return np.round(path, 4)"),
    "start_twice": ("return path", "return [x0] + path"),
    "end_twice": ("return path", "return path + [x]"),
    "final_point": ("return path", "return x"),
    "final_point_in_tuple": ("return path", "return x, g, k"),
    "final_point_and_matrix": ("return path", "return np.outer(x, g) + 1, list(x)"),
    "one_array": ("return path", "return [x] * len(path)"),
    "one_array_after_start": ("return path", "return [x0] + [x] * k"),
}
