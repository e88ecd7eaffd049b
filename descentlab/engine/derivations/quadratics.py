"""Exact line searches on a quadratic."""

from descentlab.engine.derivations.lines import Theorem, claim, let, suppose

_QUADRATIC = (
    "Let $H$ be symmetric and positive definite, and",
    let("f(y)", r"= \tfrac12 y^\top H y + b^\top y"),
    let(r"\nabla f(y)", "= H y + b"),
)
_GRADIENT = let("g^k", r"= \nabla f(x^k)", "= H x^k + b")
_SLOPE, _BEND = r"(g^k)^\top d^k", r"(d^k)^\top H d^k"
_STEP = rf"= -\frac{{{_SLOPE}}}{{{_BEND}}}"

EXACT_STEP = Theorem(
    "The exact step on a quadratic",
    r"Along any direction $d^k \ne 0$, a strictly convex quadratic is least at "
    rf"$\alpha^k {_STEP}$.",
    (
        *_QUADRATIC,
        _GRADIENT,
        "On the line through $x^k$ along $d^k$, $f$ is a parabola in the step length:",
        let(
            r"\varphi(\alpha)",
            r"= f(x^k + \alpha d^k)",
            r"= \tfrac12 (x^k + \alpha d^k)^\top H (x^k + \alpha d^k) + b^\top (x^k + \alpha d^k)",
            (
                rf"= f(x^k) + \alpha (H x^k + b)^\top d^k + \tfrac12 \alpha^2 {_BEND}",
                "$H$ is symmetric",
            ),
            rf"= f(x^k) + \alpha {_SLOPE} + \tfrac12 \alpha^2 {_BEND}",
        ),
        claim(r"\varphi'(\alpha)", rf"= {_SLOPE} + \alpha {_BEND}"),
        suppose(_BEND, ("> 0", "$H$ is positive definite")),
        "So the derivative vanishes at one step length only:",
        let(r"\alpha^k", _STEP),
        claim(r"\varphi'(\alpha^k)", f"= {_SLOPE} - {_SLOPE}", "= 0"),
        "No other step does better:",
        claim(
            r"\varphi(\alpha) - \varphi(\alpha^k)",
            (rf"= \tfrac12 (\alpha - \alpha^k)^2 {_BEND}", "completing the square"),
            r"\ge 0",
        ),
        "The step lowers $f$ unless $d^k$ is orthogonal to the gradient:",
        claim(
            r"\varphi(\alpha^k) - f(x^k)",
            rf"= -\frac{{({_SLOPE})^2}}{{2 {_BEND}}}",
            r"\le 0",
        ),
    ),
    scalars=r"\alpha",
    vectors="y b x^k d^k",
    matrices="H",
)

ORTHOGONAL_GRADIENTS = Theorem(
    "Successive gradients of steepest descent are orthogonal",
    "With exact line searches on a quadratic, each direction of steepest descent is at right "
    "angles to the one before.",
    (
        *_QUADRATIC,
        _GRADIENT,
        "Where the gradient is not zero, the method takes the exact step against it:",
        let("d^k", "= -g^k"),
        let(r"\alpha^k", _STEP, r"= \frac{(g^k)^\top g^k}{(g^k)^\top H g^k}"),
        let("x^{k+1}", r"= x^k + \alpha^k d^k"),
        let(
            "g^{k+1}",
            r"= \nabla f(x^{k+1})",
            r"= H x^k + b + \alpha^k H d^k",
            r"= g^k - \alpha^k H g^k",
        ),
        "Multiply by the old gradient:",
        claim(
            r"(g^k)^\top g^{k+1}",
            r"= (g^k)^\top g^k - \alpha^k (g^k)^\top H g^k",
            (r"= (g^k)^\top g^k - (g^k)^\top g^k", r"by the value of $\alpha^k$"),
            "= 0",
        ),
        "The path therefore turns through a right angle at every iterate. In two variables it "
        "zigzags between the same two directions.",
    ),
    vectors="y b x^k",
    matrices="H",
)

EIGENBASIS = (
    "A symmetric $H$ has $n$ orthonormal eigenvectors. Indices run from 1 to $n$.",
    suppose("H v_i", r"= \lambda_i v_i"),
    suppose(r"v_i^\top v_i", "= 1"),
    suppose(r"v_i^\top v_j", ("= 0", r"for $i \ne j$")),
)

EIGEN_DIRECTIONS = Theorem(
    "An eigenvector step removes one component",
    "Exact line searches along $n$ orthonormal eigenvectors of $H$, in any order, minimise a "
    "strictly convex quadratic in at most $n$ steps.",
    (
        *_QUADRATIC,
        suppose("H x^*", ("= -b", "$x^*$ is the minimiser")),
        *EIGENBASIS,
        "They form a basis, so the error at any point $x$ has components $c_j$ along them:",
        let("x", r"= x^* + \sum_j c_j v_j"),
        let(
            "g",
            r"= \nabla f(x)",
            r"= H x^* + b + \sum_j c_j H v_j",
            r"= \sum_j c_j \lambda_j v_j",
        ),
        "The exact step from $x$ along $v_i$ is",
        let(
            r"\alpha_i",
            r"= -\frac{g^\top v_i}{v_i^\top H v_i}",
            (r"= -\frac{c_i \lambda_i}{\lambda_i}", "the eigenvectors are orthonormal"),
            "= -c_i",
        ),
        "It removes component $i$ and leaves the others as they were:",
        claim(
            r"x + \alpha_i v_i",
            r"= x^* + \sum_j c_j v_j - c_i v_i",
            r"= x^* + \sum_{j \ne i} c_j v_j",
        ),
        "So no step alters the length of a later one, and after all $n$ the point is",
        claim(r"x + \sum_i \alpha_i v_i", r"= x^* + \sum_j c_j v_j - \sum_i c_i v_i", "= x^*"),
    ),
    scalars=r"\lambda_i c_i",
    vectors="y b x^* v_i",
    matrices="H",
)

CONJUGATE_DIRECTIONS = Theorem(
    "Conjugate directions decouple a quadratic",
    "Along $n$ conjugate directions a strictly convex quadratic is a sum of $n$ separate "
    "parabolas, so one exact line search along each finds the minimiser.",
    (
        *_QUADRATIC,
        let("g^0", r"= \nabla f(x^0)"),
        "Take $n$ directions $u_i$, none of them zero, that are $H$-conjugate:",
        suppose(r"u_i^\top H u_j", ("= 0", r"for $i \ne j$")),
        suppose(r"u_i^\top H u_i", ("> 0", "$H$ is positive definite")),
        "A combination of them is zero only if every coefficient is:",
        let("s", r"= \sum_j c_j u_j"),
        claim(r"u_i^\top H s", r"= \sum_j c_j u_i^\top H u_j", r"= c_i u_i^\top H u_i"),
        "So the directions form a basis, and every point is $x^0 + s$ for some $s$. There",
        claim(
            "f(x^0 + s)",
            r"= f(x^0) + (g^0)^\top s + \tfrac12 s^\top H s",
            r"= f(x^0) + \sum_i c_i (g^0)^\top u_i + \tfrac12 \sum_i \sum_j c_i c_j u_i^\top H u_j",
            (
                r"= f(x^0) + \sum_i \left(c_i (g^0)^\top u_i"
                r" + \tfrac12 c_i^2 u_i^\top H u_i\right)",
                "the cross terms vanish",
            ),
        ),
        "Each term is a parabola in one coefficient, and is least when $c_i$ equals",
        let(r"\alpha_i", r"= -\frac{(g^0)^\top u_i}{u_i^\top H u_i}"),
        "An exact search along $u_i$ finds this step whatever the moves along the others were:",
        let("z_i", r"= x^0 + \sum_{j \ne i} c_j u_j"),
        claim(
            r"-\frac{\nabla f(z_i)^\top u_i}{u_i^\top H u_i}",
            r"= -\frac{(g^0)^\top u_i + \sum_{j \ne i} c_j u_j^\top H u_i}{u_i^\top H u_i}",
            r"= \alpha_i",
        ),
        "After all $n$ searches the gradient is orthogonal to a basis, and so it is zero:",
        let("x^n", r"= x^0 + \sum_j \alpha_j u_j"),
        claim(r"\nabla f(x^n)^\top u_i", r"= (g^0)^\top u_i + \alpha_i u_i^\top H u_i", "= 0"),
    ),
    scalars="c_i",
    vectors="y b x^0 u_i",
    matrices="H",
)
