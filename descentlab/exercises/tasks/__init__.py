"""The code tasks."""

import random
from dataclasses import dataclass

import numpy as np

from descentlab.exercises.drawing import nonzero, positive_definite
from descentlab.exercises.variant import Variant
from descentlab.templates.blocks import Block, Paragraph


@dataclass(frozen=True)
class Task:
    name: str
    title: str
    summary: str
    direction: str

    @property
    def functions(self) -> dict[str, tuple[str, ...]]:
        return {self.name.replace("-", "_"): ("H", "b", "x0", "tol", "max_iter")}

    def draw(self, rng: random.Random) -> Variant:
        cases = [
            {"H": positive_definite(rng, n, 8), "b": nonzero(rng, n, 5), "x0": nonzero(rng, n, 5)}
            | {"tol": 1e-6, "max_iter": 5}
            for n in (2, 3, 4)
        ]
        return Variant(kind="code", parameters={"cases": cases})

    def public(self) -> Variant:
        return self.draw(random.Random(0))

    def statement(self, variant: Variant) -> list[Block]:
        return [Paragraph(f"{self.summary} Return the list of iterates, the start included.")]

    def stub(self, variant: Variant) -> str:
        [(name, parameters)] = self.functions.items()
        return f"def {name}({', '.join(parameters)}):\n    raise NotImplementedError"

    def solution(self, variant: Variant) -> str:
        return self.stub(variant).replace(
            "raise NotImplementedError",
            f"""xs = [np.array(x0, dtype=float)]
    for k in range(max_iter):
        g = H @ xs[-1] + b
        if np.linalg.norm(g) <= tol:
            break
        d = {self.direction}
        xs.append(xs[-1] - (g @ d) / (d @ H @ d) * d)
    return xs""",
        )

    def expected(self, arguments: list) -> list:
        namespace: dict = {"np": np}
        exec(self.solution(Variant(kind="code", parameters={})), namespace)
        return namespace[next(iter(self.functions))](*arguments)


TASKS = {
    task.name: task
    for task in (
        Task("steepest-descent", "Steepest descent", "Steepest descent, exact steps.", "-g"),
        Task(
            "coordinate-descent",
            "Coordinate descent",
            "Cyclic coordinate descent, exact steps.",
            "np.eye(len(b))[k % len(b)]",
        ),
    )
}
