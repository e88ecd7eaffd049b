"""The DFP update, with exact line search on a quadratic."""

from descentlab.exercises.kinds._quasi_newton import QuasiNewtonKind


class DFP(QuasiNewtonKind):
    name = "dfp"
    title = "The DFP method"
    summary = "Take exact steps on a quadratic, with the DFP update of the inverse Hessian."
    update_mistakes = ("bfgs-for-dfp", "divides-by-delta-delta")


KIND = DFP()
