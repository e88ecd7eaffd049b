"""Tasks whose function runs a method and returns its iterates."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from descentlab.engine.loop import Method
from descentlab.engine.step import Step
from descentlab.exercises.mistakes import Mistake
from descentlab.exercises.tasks.courses import Course, Plan, plot_course, start_of
from descentlab.exercises.tasks.objectives import Objective
from descentlab.exercises.tasks.replay import BREAKDOWNS, NEAREST, last_row, moves, norm, rows
from descentlab.exercises.tasks.separation import RIGHT, Conduct, Separation, separating
from descentlab.exercises.tasks.suspects import STEP_LENGTH, STOPPING, part_of
from descentlab.exercises.tasks.task import Case, Task
from descentlab.templates.blocks import Paragraph

PLANS = (
    Plan("quadratic", 2, 3, "above", armijo="passes"),
    Plan("quartic", 3, 5, "below", start="rising"),
    Plan("quartic", 4, 2, "cut", armijo="fails"),
    Plan("gentle", 5, 3, "cut", armijo="first"),
    Plan("quartic", 6, 4, "above"),
    Plan("rosenbrock", 2, 5, "cut"),
    Plan("quadratic", 3, 0, "above", start="level"),
    Plan("quartic", 2, 0, "above"),
)

CONTRACT = Paragraph(
    r"Before each step, the first included, stop if $\|g^k\|_2 \le$ `tol`. Take at most "
    r"`max_iter` steps. Return the list of all iterates $x^0, \dots, x^K$, the start included. "
    "Vectors are 1-D numpy arrays of any length. Every step is checked, on problems and "
    "constants that you do not see, so a ready-made solver earns nothing."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class SolverTask(Task):
    method: Method
    parts: dict[str, float]  # each part's share of the marks
    plans: tuple[Plan, ...] = PLANS
    constants: Callable[[random.Random, Plan], Case] = lambda rng, plan: {}
    start: Callable[[random.Random, Plan], tuple[Objective, list[float]]] = start_of
    # Right programs agree only on the right path: what follows a wrong step cannot be judged.
    fragile: bool = False
    unneeded: tuple[str, ...] = ()  # arguments that a right program may leave unused
    returns: str = field(default="the list of iterates, the start included")

    @cached_property
    def step_suspects(self) -> list[Mistake]:
        return [suspect for suspect in self.suspects + self.glaring if part_of(suspect) != STOPPING]

    @cached_property
    def stop_suspects(self) -> list[Mistake]:
        return [suspect for suspect in self.suspects + self.glaring if part_of(suspect) == STOPPING]

    def cases(self, rng: random.Random) -> list[Case]:
        def course(plan: Plan) -> Course:
            return plot_course(rng, self.method, plan, self._pose)

        def another() -> Course:
            plan = rng.choice([plan for plan in self.plans if plan.steps and plan.armijo != "deep"])
            if plan.negative is None and plan.family != "rosenbrock" and rng.random() < 0.5:
                plan = replace(plan, ending=rng.choice(("above", "below")))
                return course(replace(plan, armijo="any", steps=rng.randint(2, 4)))
            return course(replace(plan, armijo="any", steps=rng.randint(1, 2), ending="cut"))

        known_rows: dict[Course, list[Step]] = {}

        def stopping(suspect: Mistake, case: Course) -> Conduct:
            if case not in known_rows:
                known_rows[case] = rows(self.method, case.problem, case.xs)
            end = last_row(suspect.made_in(self.method), case.problem, known_rows[case])
            if end == case.steps:
                return RIGHT
            # Beyond a stationary point a program may divide by zero.
            far = norm(known_rows[case][case.steps].g) > NEAREST
            return Conduct(-1 if end is None else end, readable=end is not None or far)

        separations = [
            Separation([s for s in self.suspects if part_of(s) != STOPPING], self._conduct),
            Separation([s for s in self.suspects if part_of(s) == STOPPING], stopping),
        ]
        with np.errstate(all="ignore"):
            # Short runs first: they settle most suspects cheaply.
            fixed = sorted(map(course, self.plans), key=lambda each: each.problem.case["max_iter"])
            courses = separating(fixed, another, separations)
        return [each.problem.case for each in courses]

    def _pose(self, rng: random.Random, plan: Plan) -> Case:
        if "H" in self.parameters:
            objective, x0 = self.start(rng, replace(plan, family="quadratic"))
            return {**objective, "x0": x0, **self.constants(rng, plan)}
        objective, x0 = self.start(rng, plan)
        return {"objective": objective, "x0": x0, **self.constants(rng, plan)}

    def _conduct(self, suspect: Mistake, course: Course) -> Conduct:
        """Runs on to `max_iter`: a program that hangs later shows nothing of its earlier steps."""
        conduct, problem = RIGHT, course.problem
        may_hang = "armijo" in self.method.rules and part_of(suspect) == STEP_LENGTH
        onward = moves(suspect.made_in(self.method), problem)
        try:
            for k in range(problem.case["max_iter"]):
                if (conduct is RIGHT and k == course.steps) or not (move := next(onward, None)):
                    break
                if conduct is RIGHT and not (right := course.moves[k]).reaches(move.target):
                    if norm(move.target - right.target) < 20 * right.allowed:
                        return Conduct(k, readable=False)
                    conduct = Conduct(k, tuple((move.target - move.step.x).tolist()))
                if conduct is not RIGHT and not may_hang:
                    break
        except BREAKDOWNS:
            return replace(conduct, k=-1 if conduct is RIGHT else conduct.k, readable=False)
        return conduct
