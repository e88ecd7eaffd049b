"""An instructor's own objective and start, fixed or with parameters drawn for each student."""

import json
import random
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Annotated, Any, Self

import sympy
from pydantic import Field, StrictFloat, StrictInt, StrictStr, field_validator, model_validator

from descentlab.engine.grammar import parse_expression, parse_matrix, parse_vector
from descentlab.engine.methods import METHODS
from descentlab.engine.problem import MOST_VARIABLES, SEARCH_CONSTANTS, Problem
from descentlab.engine.trace import Trace
from descentlab.errors import InputError, unknown
from descentlab.exercises import kind
from descentlab.exercises.conventions import SCALARS
from descentlab.exercises.method_kind import PROMPTS, MethodKind, known_slips
from descentlab.exercises.page import Page, Reject
from descentlab.exercises.variant import Parameters, Variant
from descentlab.templates.blocks import Block, Paragraph

Number = StrictInt | StrictFloat | StrictStr
Vector = Number | list[Number]
Matrix = Number | list[Vector]

_VARIABLES = ("x", "y", "z", *(f"x{i + 1}" for i in range(MOST_VARIABLES)))
_LARGEST_DRAWN = 1000
_SECANT = ("delta-gamma-exchanged", "gradient-as-gamma", "b-not-carried")
_NEWTON = ("hessian-not-inverted", "elementwise-reciprocal", "stale-hessian")
_MISTAKES = {
    "backtracking": (
        *("armijo-sign", "armijo-without-alpha", "plain-decrease"),
        *("extra-shrink", "single-shrink", "alpha-not-reset"),
    ),
    "coordinate-descent": ("stale-point",),
    "conjugate-gradient": ("beta-inverted",),
    "newton": _NEWTON,
    "damped-newton": _NEWTON,
    "modified-newton": (
        *_NEWTON,
        *("shift-always", "shift-never", "largest-eigenvalue", "shift-every-entry"),
    ),
    "sr1": _SECANT,
    "dfp": (*_SECANT, "divides-by-delta-delta", "bfgs-for-dfp"),
    "bfgs": (*_SECANT, "dfp-for-bfgs"),
    "broyden": (*_SECANT, "phi-exchanged"),
}


class Range(kind.Options):
    min: Number
    max: Number
    step: Number = 1

    def values(self) -> list[sympy.Expr]:
        first, last, step = (parse_expression(str(v), {}) for v in (self.min, self.max, self.step))
        if not (step > 0 and 0 <= (last - first) / step <= 10_000):
            raise InputError("a range needs min ≤ max, a positive step and at most 10,000 values.")
        return [first + i * step for i in range(int((last - first) / step) + 1)]


def _constant(meaning: str) -> Any:
    return Field(None, description=f"{meaning}, as in `solve`.")


class Custom(MethodKind):
    name = "custom"
    title = "Steps of a method"
    summary = "Your own objective, start and method, with numbers drawn from ranges if you wish."
    tries = 300

    class Options(kind.Options):
        f: str = Field("4*x1^2 + x2^2 - 2*x1*x2", description="The objective.")
        x0: Vector = Field("-1, -1", description="The start.")
        method: str = Field("coordinate-descent", description="Any method of `solve`.")
        line_search: str | None = Field(None, description="By default, that of `solve`.")
        steps: int = Field(2, ge=1, le=10, description="The number of steps.")
        parameters: dict[str, Range | Annotated[list[Number], Field(min_length=1)]] = Field(
            {},
            description="Names used in f, x0 and the constants, each drawn from a list of values "
            "or from {min, max, step}.",
        )
        ask: list[str] | None = Field(
            None,
            min_length=1,
            description=f"Quantities to ask for, from {', '.join(PROMPTS)}: at every step ('x') "
            "or at one ('x2'). By default d, alpha, x and B, where they take work.",
        )
        largest: int | None = Field(
            None,
            ge=1,
            description="Draws with a larger numerator or denominator in an answer are rejected; "
            f"by default {_LARGEST_DRAWN}, or no limit without parameters.",
        )
        text: str = Field("", description="A paragraph to go before the problem.")
        alpha0: Number | None = _constant("The first trial step")
        rho: Number | None = _constant("The backtracking factor")
        c1: Number | None = _constant("Armijo's constant")
        c2: Number | None = _constant("Wolfe's or Goldstein's second constant")
        phi: Number | None = _constant("The weight of BFGS in the Broyden family")
        shift: Number | None = _constant("Modified Newton's smallest eigenvalue")
        step_size: Vector | None = _constant("Fixed steps: a number, a list or a formula in k")
        b0: Matrix | None = _constant("The first quasi-Newton matrix")
        directions: Matrix | None = _constant("The directions of given-directions")
        beta: str | None = _constant("Conjugate gradient's formula")
        normalize: bool = Field(False, description="Scale each direction to unit length.")

        @field_validator("method", "line_search", "beta")
        @classmethod
        def _in_any_case(cls, name: str | None) -> str | None:
            return name and name.strip().lower()

        @field_validator("parameters", mode="before")
        @classmethod
        def _lists_or_ranges(cls, parameters: Any) -> Any:
            for name, given in parameters.items() if isinstance(parameters, dict) else ():
                keys = set(given) if isinstance(given, dict) else set()
                is_range = {"min", "max"} <= keys <= set(Range.model_fields)
                if not (
                    is_range or isinstance(given, Range) or (isinstance(given, list) and given)
                ):
                    raise InputError(
                        f"parameters.{name}: give a list such as [1, 2, 5], or a range such as "
                        "{min = 1, max = 5} or {min = 1, max = 5, step = 0.5}."
                    )
            return parameters

        @model_validator(mode="after")
        def _can_be_read(self) -> Self:
            if self.method not in METHODS:
                raise unknown("method", self.method, METHODS)
            if self.line_search not in (None, *SEARCH_CONSTANTS):
                raise unknown("line search", str(self.line_search), SEARCH_CONSTANTS)
            for name in self.ask or ():
                if name.rstrip("0123456789") not in PROMPTS:
                    raise unknown("quantity to ask for", name, PROMPTS)
            symbols = {name: sympy.Symbol(name, real=True) for name in _choices(self)}
            written = json.dumps(list(_filled_in(self, symbols).values()))
            for name in symbols:
                if not re.search(rf"\b{name}\b", written):
                    raise InputError(f"parameters: '{name}' is not used anywhere.")
            return self

    def propose(self, rng: random.Random, options: Options) -> Parameters:
        return self._posed(_drawn(rng, options), options)

    def _posed(self, values: Mapping[str, sympy.Expr], options: Options) -> Parameters:
        try:
            parameters = _filled_in(options, values)
            parameters |= options.model_dump(include={"method", "steps"})
            parameters |= options.model_dump(
                include={"line_search", "beta", "normalize"}, exclude_defaults=True
            )
            problem = self.problem(parameters)
        except InputError as error:
            if not values:
                raise
            raise Reject(str(error).rstrip(".")) from None
        ask = options.ask or _usual_quantities(problem)
        return parameters | {"_ask": ask, "_text": options.text, "_drawn": bool(values)}

    def draw(self, rng: random.Random, options: Options) -> Variant:
        if options.parameters:
            variant = super().draw(rng, options)
        else:
            variant = _fixed(json.dumps(self.propose(rng, options)), options.largest)
        names = {name for p in variant.parts for name in (p.name, p.name.rstrip("0123456789"))}
        if missing := [name for name in options.ask or () if name not in names]:
            raise InputError(f"ask: this run of {options.method} has no '{missing[0]}' to ask for.")
        return variant

    def _advice(self, options: Options, reason: str) -> str:
        """One of the draws that failed for this reason, and what to change."""
        rng = random.Random(0)
        for _ in range(self.tries):
            values, parameters = _drawn(rng, options), None
            try:
                self.build(parameters := self._posed(values, options), self.largest(options))
            except Reject as found:
                if str(found) == reason:
                    break
        else:
            return ""
        example = " For example, " + ", ".join(f"{name} = {v}" for name, v in values.items())
        if parameters is None:
            return f"{example}. Leave such values out of 'parameters'."
        f, x0 = parameters["f"].replace("**", "^"), parameters["x0"]
        return f"{example} gives f = {f} and x0 = {x0}. {self._remedy(parameters, reason)}"

    def _remedy(self, parameters: Parameters, reason: str) -> str:
        trace = self.trace(parameters)
        taken, change = len(trace.steps) - 1, "change x0 or the values in 'parameters'"
        if not taken:
            return f"Please {change}."
        if taken < parameters["steps"]:
            return f"That run ends at x{taken} ({trace.status}). Set steps = {taken}, or {change}."
        if "too large" in reason:
            needed = max(map(kind.largest_number, self.build(parameters).parts))
            return f"Its answers hold {needed}. Raise 'largest', take fewer steps, or {change}."
        return f"To allow that, write the numbers in and drop 'parameters'; otherwise {change}."

    def largest(self, options: Options) -> int | None:
        return options.largest or (_LARGEST_DRAWN if options.parameters else None)

    def check(self, trace: Trace, page: Page) -> None:
        """A fixed problem is the instructor's choice: it may end early, cycle or go uphill."""

    def work(self, parameters: Parameters, page: Page) -> None:
        if page.is_key:
            trace = self.trace(parameters)
            page.require(len(trace.steps) > 1, f"no step can be taken from x0 ({trace.status})")
            if parameters["method"] == "eigen-directions":
                spectra = [list(step.working.get("eigenvalues", ())) for step in trace.steps]
                page.require(
                    all(len(set(values)) == len(values) for values in spectra),
                    "an eigenvalue is repeated, so many paths would be right",
                )
            if parameters["_drawn"]:
                super().check(trace, page)
        super().work(parameters, page)

    def asked(self, parameters: Parameters) -> set[str]:
        last = len(self.trace(parameters).steps) - 1
        names: set[str] = set()
        for name in parameters["_ask"]:
            steps = {"x": range(1, last + 1), "B": range(1, last + 1), "f": range(last + 1)}
            at_each_step = {f"{name}{k}" for k in steps.get(name, range(last))}
            names |= at_each_step if name in PROMPTS else {name}
        return names

    def slips(self, parameters: Parameters) -> Sequence[kind.Slip]:
        problem = self.problem(parameters)
        names = [*_MISTAKES.get(problem.method, ()), *_MISTAKES.get(problem.line_search, ())]
        if problem.objective.quadratic:
            names.append("gradient-without-b")
            if problem.line_search == "exact":
                names += ["step-sign", "half-hessian", "step-without-hessian"]
        return known_slips((), names)

    def statement(self, variant: Variant) -> list[Block]:
        text = variant.parameters["_text"]
        return [*([Paragraph(text)] if text else []), *super().statement(variant)]


KIND = Custom()


@lru_cache(maxsize=32)
def _fixed(parameters: str, largest: int | None) -> Variant:
    try:
        return KIND.build(json.loads(parameters), largest)
    except Reject as reason:
        raise InputError(f"custom: {reason}.") from None


def _usual_quantities(problem: Problem) -> list[str]:
    stated = problem.method in ("coordinate-descent", "given-directions")
    return [*["d"] * (not stated), *["alpha"] * (problem.line_search != "fixed"), "x", "B"]


def _drawn(rng: random.Random, options: Custom.Options) -> dict[str, sympy.Expr]:
    return {name: rng.choice(choices) for name, choices in _choices(options).items()}


def _choices(options: Custom.Options) -> dict[str, list[sympy.Expr]]:
    choices = {}
    for name, given in options.parameters.items():
        try:
            if name in (*_VARIABLES, "k") or parse_expression(name, {name: _ANY}) != _ANY:
                raise InputError("choose another name, such as a, b or c2.")
            choices[name] = (
                given.values()
                if isinstance(given, Range)
                else [parse_expression(str(value), {}) for value in given]
            )
        except InputError as error:
            raise InputError(f"parameters.{name}: {error}") from None
    return choices


_ANY = sympy.Dummy()


def _filled_in(options: Custom.Options, values: Mapping[str, sympy.Expr]) -> Parameters:
    """The objective, start and constants as text, with these values for the parameters."""
    filled = {}
    for name in ("f", "x0", *SCALARS, "step_size", "b0", "directions"):
        if (given := getattr(options, name)) is None:
            continue
        text = str(given).replace("'", "") if isinstance(given, list) else str(given)
        free = {"f": _VARIABLES, "step_size": ("k",)}.get(name, ())
        names = {**values, **{v: sympy.Symbol(v, real=True) for v in free}}
        try:
            if name in ("b0", "directions"):
                filled[name] = "; ".join(str(row) for row in parse_matrix(text, names))
            elif name in ("x0", "step_size"):
                filled[name] = str(parse_vector(text, names))
            else:
                filled[name] = str(parse_expression(text, names))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return filled
