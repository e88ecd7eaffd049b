"""Where the correct programs are collected, and the search that several share."""

from collections import defaultdict

RIGHT = defaultdict(dict)

ARMIJO = """
def armijo(f, x, p, slope, t, shrink, c):
    fx = f(x)
    while f(x + t * p) > fx + c * t * slope:
        t *= shrink
    return t
"""


def right(task, **styles):
    RIGHT[task] |= {name: "import numpy as np\n" + source for name, source in styles.items()}
