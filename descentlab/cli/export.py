"""descentlab export"""

from pathlib import Path
from typing import Any

import click

from descentlab.cli.display import say

build_argument = click.argument("build", type=click.Path(path_type=Path))


@click.group(short_help="Write for nbgrader, Gradescope or Moodle, or send out sheets.")
def export() -> None:
    """Take a homework to nbgrader, Gradescope or Moodle, or send out the sheets."""


@export.command()
@build_argument
@click.option("--out", required=True, metavar="COURSE", help="A course folder, new or in use.")
@click.option("--assignment", metavar="NAME", help="Its name in the course.  [from the title]")
def nbgrader(**arguments: Any) -> None:
    """Add the homework to an nbgrader course."""
    _run("nbgrader", arguments)


@export.command()
@build_argument
@click.option("--out", required=True, metavar="ZIP", help="The file to write.")
def gradescope(**arguments: Any) -> None:
    """Write an autograder for Gradescope."""
    _run("gradescope", arguments)


@export.command()
@build_argument
@click.option("--out", required=True, metavar="XML", help="The file to write.")
def moodle(**arguments: Any) -> None:
    """Write the hand exercises as a Moodle question bank."""
    _run("moodle", arguments)


@export.command()
@build_argument
@click.option("--out", required=True, metavar="DIR", help="The folder to write.")
@click.option("--url", metavar="URL", help="Where you will put DIR/site, for the links.")
@click.option("--gradebook", metavar="FILE", help="A Moodle worksheet: write a zip for Moodle.")
def sheets(**arguments: Any) -> None:
    """Get each student their own sheet, by a private link or through Moodle."""
    _run("sheets", arguments)


def _run(target: Any, arguments: dict[str, Any]) -> None:
    from descentlab.course import export as api

    exported = api.export(target, **arguments)
    say(f"Wrote {exported.path}")
    for note in exported.notes:
        say(note)
    for warning in exported.warnings:
        click.echo(f"Warning: {warning}", err=True)
