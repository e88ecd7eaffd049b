"""Correct line searches."""

from tests.grader.code.programs.right.styles import right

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
    grid="""
def wolfe(f, grad, x, d, c1, c2):
    trials = np.linspace(0.01, 10, 1200)
    bounds = [f(x) + c1 * a * grad(x) @ d for a in trials]
    for a, bound in zip(trials, bounds):
        if f(x + a * d) <= bound and grad(x + a * d) @ d >= c2 * grad(x) @ d:
            return a
""",
)
