"""Judging a student's program."""

import numpy as np

from descentlab.exercises.tasks import Task
from descentlab.exercises.variant import Variant
from descentlab.grader.marks import Mark
from descentlab.grader.sandbox import Session
from descentlab.templates.blocks import plain


def mark_task(task: Task, variant: Variant, session: Session, figure: bool = False) -> Mark:
    [(name, parameters)] = task.functions.items()
    batch = [
        [np.array(c[p], dtype=float) if isinstance(c[p], list) else c[p] for p in parameters]
        for c in variant.parameters["cases"]
    ]
    for arguments, outcome in zip(batch, session.task(name, parameters).call(batch), strict=True):
        if failure := outcome.failure:
            verdict = "error" if failure.kind == "memory" else failure.kind
            return Mark(name=task.name, verdict=verdict, score=0, message=plain(failure.message))
        expected = np.array(task.expected(arguments))
        try:
            right = np.allclose(np.array(outcome.value, dtype=float), expected)
        except (ValueError, TypeError):
            right = False
        if not right:
            return Mark(name=task.name, verdict="wrong", score=0, message="The iterates differ.")
    return Mark(name=task.name, verdict="correct", score=1)
