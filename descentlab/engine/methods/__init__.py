"""The syllabus: each method as its rules. A new method is a file here and a line below."""

from dataclasses import dataclass, field, replace
from typing import Literal

from descentlab.engine.loop import Method, Rule
from descentlab.engine.methods import conjugate_gradient, fixed_directions, newton, quasi_newton
from descentlab.engine.methods.steepest import steepest
from descentlab.engine.searches import SEARCHES


@dataclass(frozen=True)
class Recipe:
    title: str
    direction: Rule
    rules: dict[str, Rule] = field(default_factory=dict)
    heading: Literal["downhill", "fixed", "either"] = "downhill"
    search: str | None = None  # its own default; otherwise exact on a quadratic, else backtracking
    constants: tuple[str, ...] = ()  # the options that only it reads


def _quasi_newton(title: str, update: Rule, *constants: str) -> Recipe:
    rules: dict[str, Rule] = {
        "matrix": quasi_newton.matrix,
        "secant": quasi_newton.secant,
        "update": update,
    }
    return Recipe(title, quasi_newton.quasi_newton, rules, constants=("b0", *constants))


_NEWTON: dict[str, Rule] = {"newton_step": newton.newton_step}

METHODS = {
    "steepest-descent": Recipe("Steepest descent", steepest),
    "coordinate-descent": Recipe("Coordinate descent", fixed_directions.coordinate, {}, "fixed"),
    "given-directions": Recipe(
        "Search along given directions",
        fixed_directions.given,
        heading="fixed",
        search="exact",
        constants=("directions",),
    ),
    "eigen-directions": Recipe(
        "Search along eigen directions",
        fixed_directions.eigen,
        {"eigenbasis": fixed_directions.eigenbasis},
        "fixed",
    ),
    "conjugate-gradient": Recipe(
        "Conjugate gradient",
        conjugate_gradient.conjugate,
        {"beta": conjugate_gradient.fletcher_reeves},
        constants=("beta",),
    ),
    "newton": Recipe("Newton's method", newton.newton, _NEWTON, search="fixed"),
    "damped-newton": Recipe("Damped Newton method", newton.newton, _NEWTON, search="backtracking"),
    "modified-newton": Recipe(
        "Modified Newton method",
        newton.modified_newton,
        _NEWTON | {"shift": newton.shift, "shifted": newton.shifted},
        search="fixed",
        constants=("shift",),
    ),
    "sr1": replace(_quasi_newton("Symmetric rank-one method", quasi_newton.sr1), heading="either"),
    "dfp": _quasi_newton("DFP method", quasi_newton.dfp),
    "bfgs": _quasi_newton("BFGS method", quasi_newton.bfgs),
    "broyden": _quasi_newton("Broyden family", quasi_newton.broyden, "phi"),
}


def assemble(name: str, search: str, *, beta: str | None = None, normalize: bool = False) -> Method:
    """The rules of a method with a line search."""
    recipe = METHODS[name]
    method = Method(
        recipe.direction,
        SEARCHES[search]["search"],
        heading=recipe.heading,
        signed_steps=search == "exact" and recipe.heading != "downhill",
        normalize=normalize,
    ).swap(**recipe.rules, **SEARCHES[search])
    return method.swap(beta=conjugate_gradient.BETAS[beta]) if beta else method
