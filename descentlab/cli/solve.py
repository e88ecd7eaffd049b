"""descentlab solve"""

from pathlib import Path
from typing import Any

import click

from descentlab.cli.output import emit, output_options


class _TakesFormula(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A formula may begin with a minus sign; a space in front stops it reading as options."""
        options = [p for p in self.get_params(ctx) if isinstance(p, click.Option)]
        valued = {name for option in options if not option.is_flag for name in option.opts}
        marked = []
        for before, word in zip(["", *args], args, strict=False):
            formula = word.startswith("-") and word != "-h" and not word.startswith(("--", "-o"))
            marked.append(f" {word}" if formula and before not in valued else word)
        return super().parse_args(ctx, marked)


@click.command(cls=_TakesFormula)
@click.argument("f", required=False)
@click.option("--x0", required=True, metavar="X", help='The start, such as "-1,-1" or "a,b".')
@click.option(
    "--method",
    required=True,
    metavar="M",
    help="steepest-descent, coordinate-descent, given-directions, eigen-directions, "
    "conjugate-gradient, newton, damped-newton, modified-newton, sr1, dfp, bfgs or broyden.",
)
@click.option("--line-search", metavar="L", help="exact, backtracking, wolfe, goldstein or fixed.")
@click.option("--steps", type=int, metavar="N", help="Take at most N steps.  [200]")
@click.option("--tol", metavar="T", help="Stop when the gradient's norm is at most T.  [1e-6]")
@click.option("--H", "H", metavar="ROWS", help="In place of F: the quadratic x'Hx/2 + b'x.")
@click.option("--b", metavar="VECTOR", help="Its linear term.  [0]")
@click.option("--alpha0", metavar="A", help="The first trial step.  [1]")
@click.option("--rho", metavar="R", help="Backtracking's factor.  [1/2]")
@click.option("--c1", metavar="C", help="Armijo's constant.  [1e-4; goldstein: 1/4]")
@click.option("--c2", metavar="C", help="The second constant.  [wolfe: 0.9; goldstein: 1 - c1]")
@click.option("--step-size", metavar="S", help="Fixed steps: a number, a list or a formula in k.")
@click.option("--directions", metavar="ROWS", help='For given-directions, such as "1,0; 1,1".')
@click.option("--beta", metavar="RULE", help="fletcher-reeves (the default) or polak-ribiere.")
@click.option("--shift", metavar="S", help="Modified Newton's smallest eigenvalue.  [1/2]")
@click.option("--phi", metavar="P", help="The weight of BFGS in Broyden's family.  [1/2]")
@click.option("--b0", metavar="ROWS", help="The first B: a matrix, or a multiple of I.  [1]")
@click.option("--normalize", is_flag=True, help="Scale each direction to unit length.")
@click.option(
    "--matrix",
    type=click.Choice(["B", "G"]),
    default="B",
    help="G also shows the approximation to the Hessian, the inverse of B.",
)
@click.option("--full-steps", default=3, metavar="N", help="Write out the first N steps.  [3]")
@click.option(
    "--analysis/--no-analysis",
    default=True,
    help="Eigenvalues, stationary points and the order of convergence.  [on]",
)
@output_options
def solve(
    format: Any, fragment: bool, templates: str | None, out: Path | None, **problem: Any
) -> None:
    """Minimise F step by step, showing the working.

    F is written in x1 ... xn, or x, or x, y, z. Rows are separated by semicolons.

    \b
    descentlab solve "4*x1^2 + x2^2 - 2*x1*x2" --x0 "-1,-1" --method bfgs
    """
    from descentlab.course import solve as api

    if problem["f"]:
        problem["f"] = problem["f"].strip()
    emit(api.solve(**problem), format, fragment, templates, out)
