"""Solving one problem, and writing out its worked solution."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

from descentlab.engine.driver import trace_of, with_hessian_approximations
from descentlab.engine.problem import pose
from descentlab.engine.trace import Trace
from descentlab.errors import InputError, unknown
from descentlab.files.write import write_atomic
from descentlab.templates.render import render
from descentlab.templates.trace_json import trace_json
from descentlab.templates.worked_document import FULL_STEPS, solution_document

Format = Literal["text", "latex", "html", "markdown", "json"]
SUFFIXES: dict[str, Format] = {
    ".txt": "text",
    ".tex": "latex",
    ".pdf": "latex",
    ".html": "html",
    ".htm": "html",
    ".md": "markdown",
    ".json": "json",
}


@dataclass(frozen=True, repr=False)
class Solution(Trace):
    """A trace that prints as its worked solution, and displays itself in Jupyter."""

    full_steps: int = FULL_STEPS

    def render(
        self,
        format: Format = "text",
        *,
        fragment: bool = False,
        templates: Path | str | None = None,
    ) -> str:
        """A whole document, or a `fragment` of one. `templates` is a folder of overrides."""
        if format not in get_args(Format):
            raise unknown("format", format, get_args(Format))
        if format == "json":
            return trace_json(self)
        if templates and not Path(templates).is_dir():
            raise InputError(f"templates: {templates} is not a folder.")
        document = solution_document(self, self.full_steps, figure=format != "text")
        overrides = Path(templates) if templates else None
        return render(document, format, fragment=fragment, overrides=overrides)

    def save(
        self,
        path: Path | str,
        format: Format | None = None,
        *,
        fragment: bool = False,
        templates: Path | str | None = None,
    ) -> None:
        """Write a file, by default in the format that its suffix names; .pdf is compiled."""
        path = Path(path)
        source = self.render(
            file_format(path, format, fragment), fragment=fragment, templates=templates
        )
        if path.suffix.lower() == ".pdf":
            from descentlab.templates.pdf import compile_pdf

            inputs = Path(templates) if templates else None
            write_atomic(path, compile_pdf(source, path.name, inputs=inputs))
        else:
            write_atomic(path, source)

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<Solution: {self.problem.method}, {self.status} at k = {self.steps[-1].k}>"

    def _repr_html_(self) -> str:
        from descentlab.templates.frames import fill

        return f"<style>{fill('style.css')}</style>{self.render('html', fragment=True)}"


def file_format(path: Path, format: Format | None, fragment: bool) -> Format:
    """The format in which to write `path`. Raises if it cannot be written as asked."""
    suffix = path.suffix.lower()
    if suffix == ".pdf":
        from descentlab.templates.pdf import require_tex

        if format not in (None, "latex") or fragment:
            raise InputError(
                f"{path}: a PDF is made from a whole LaTeX document, not from "
                + ("a fragment." if fragment else f"{format}.")
            )
        require_tex()
    return format or SUFFIXES.get(suffix, "text")


def solve(
    f: Any,
    x0: Any,
    method: str,
    line_search: str | None = None,
    *,
    full_steps: int = FULL_STEPS,
    matrix: Literal["B", "G"] = "B",
    **options: Any,
) -> Solution:
    """Run `method` on `f` from `x0`.

    `f` is a formula, as text or sympy, or None when the options `H` and `b` give a quadratic.
    The options are those of `descentlab solve`: steps, tol, alpha0, rho, c1, c2, phi, shift, b0,
    directions, beta, normalize and step_size. `full_steps` is how many steps are written out,
    and `matrix="G"` adds G = B⁻¹ to a quasi-Newton method's working.
    """
    if full_steps < 0:
        raise InputError(f"full-steps must not be negative, not {full_steps}.")
    if matrix not in ("B", "G"):
        raise unknown("matrix", matrix, ("B", "G"))
    problem = pose(f, x0, method, line_search, **options)
    if matrix == "G" and "matrix" not in problem.rules.rules:
        raise InputError(f"matrix G belongs to the quasi-Newton methods, not to {method}.")
    trace = trace_of(problem)
    if matrix == "G":
        trace = with_hessian_approximations(trace)
    return Solution(**vars(trace), full_steps=full_steps)
