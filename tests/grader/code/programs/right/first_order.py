"""Correct solvers that need no matrix of their own."""

from tests.grader.code.programs.right.styles import ARMIJO, right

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
