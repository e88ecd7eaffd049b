"""General results, set out line by line. A new one is a `Theorem` and an entry below."""

from descentlab.engine.derivations import newton, quadratics, quasi_newton

THEOREMS = {
    "exact-step": quadratics.EXACT_STEP,
    "orthogonal-gradients": quadratics.ORTHOGONAL_GRADIENTS,
    "eigen-directions": quadratics.EIGEN_DIRECTIONS,
    "conjugate-directions": quadratics.CONJUGATE_DIRECTIONS,
    "shifted-spectrum": newton.SHIFTED_SPECTRUM,
    "sr1-secant": quasi_newton.SR1_SECANT,
    "dfp-secant": quasi_newton.DFP_SECANT,
    "bfgs-secant": quasi_newton.BFGS_SECANT,
    "broyden-secant": quasi_newton.BROYDEN_SECANT,
    "dfp-positive-definite": quasi_newton.DFP_POSITIVE_DEFINITE,
    "dfp-bfgs-duality": quasi_newton.DFP_BFGS_DUALITY,
    "bfgs-inverse": quasi_newton.BFGS_INVERSE,
}
