"""Seeded variants, and students who answer them, for the tests of every kind."""

import random
from fractions import Fraction
from functools import cache

import numpy as np

from descentlab.exercises.kinds import find_kind
from descentlab.grader.typed import mark_answers


@cache
def variant(name, seed, **options):
    kind = find_kind(name)
    return kind.draw(random.Random(seed), kind.Options(**options))


def marks(drawn, answers):
    """The marks by part, for answers by part."""
    values = {f"q_{name}": answer for name, answer in answers.items()}
    marked = mark_answers(find_kind(drawn.kind), drawn, "q", values)
    return {mark.name.removeprefix("q_"): mark for mark in marked}


def key(drawn):
    return {part.name: part.answer for part in drawn.parts}


def fractions(answer):
    """A rational answer's entries, flat, read without the grammar."""
    entries = answer.translate(str.maketrans("", "", "()[]")).split(",")
    return [Fraction(entry) for entry in entries]


def quadratic(drawn):
    """H, b and x⁰ as arrays of plain fractions."""
    exact = np.vectorize(Fraction, otypes=[object])
    return (exact(np.array(drawn.parameters[name], dtype=object)) for name in ("H", "b", "x0"))
