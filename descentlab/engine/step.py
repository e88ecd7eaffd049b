"""One row of a run: xᵏ and the step taken from it."""

from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal[
    "converged", "step-limit", "cycle", "diverged", "unbounded", "singular", "line-search-failed"
]
Reason = Literal[
    "",
    "flat",  # converged: g is small, but the steps were not shrinking; f levels off
    "step-list",  # step-limit: the given step sizes ran out, or their formula is not positive
    "symbolic",  # step-limit: going on needs numbers in place of the symbols
    "precision",  # step-limit: later steps are too sensitive to give 30 digits of
    "effort",  # step-limit: the line searches have used up the evaluations of f allowed to a run
    "stalled",  # cycle: no direction in the list lowers f
    "domain",  # diverged or line-search-failed: f or a derivative is undefined at the next point
    "overflow",  # diverged: the numbers have become astronomical
    "line",  # unbounded: φ(α) → −∞ along the last row's d
    "ray",  # unbounded: f falls without limit the way the iterates are heading
    "hessian",  # singular
    "zero-direction",  # singular: B g = 0
    "ascent",  # line-search-failed: d points uphill and no step is acceptable
    "no-minimiser",  # line-search-failed: φ falls towards a limit that it never reaches
    "trials",  # line-search-failed: no acceptable step among the trials allowed
]
Flag = Literal[
    "ascent",  # gᵀd > 0 in a method that expects to descend
    "reversed",  # a fixed direction was turned downhill, since this search needs α > 0
    "level",  # gᵀd = 0 along a fixed direction, so α = 0
    "restart",  # conjugate gradient fell back on −g
    "local",  # α is the first local minimiser of φ, which is no polynomial
    "skipped-update",
]


class Halt(Exception):
    """A rule's way of saying that the run ends here."""

    def __init__(self, status: Status, reason: Reason = "") -> None:
        self.status, self.reason = status, reason


@dataclass
class Trial:
    """One α that an inexact search tried."""

    alpha: Any
    x: Any  # xᵏ + αd
    f: Any = None  # None outside the domain
    bound: Any = None  # f(xᵏ) + c₁α gᵀd
    verdict: Literal["accepted", "too-long", "too-short"] = "too-long"
    second: tuple[Any, Any] | None = None  # the two sides of Wolfe's or Goldstein's test, ≥ passes


@dataclass
class Step:
    """In a `Trace`, values are sympy numbers and matrices, and a `Float` is approximate."""

    k: int
    x: Any
    f: Any = None
    g: Any = None
    B: Any = None
    d: Any = None
    alpha: Any = None
    trials: list[Trial] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    # Quantities on the way, where the method has them:
    #   norm (‖g‖), slope (gᵀd), curvature (dᵀHd), unscaled (d before normalising), length
    #   index (of the fixed direction), eigenvalues, eigenvectors (columns; at the start of a sweep)
    #   beta, beta_numerator, beta_denominator; H, shift (λ), shifted (H + λI)
    #   delta, gamma, delta_gamma (δᵀγ), B_gamma, gamma_B_gamma, residual (δ − Bγ),
    #   residual_gamma, B_dfp, B_bfgs: these lead to the next row's B; G (B⁻¹, on request)
    working: dict[str, Any] = field(default_factory=dict)
