"""A course's own settings and database, through nbgrader itself."""

import contextlib
import logging
import os
import sysconfig
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from descentlab.errors import InputError

CONFIG = "nbgrader_config.py"


def course_directory(root: Path) -> Any:
    """nbgrader's `CourseDirectory`, as the course's `nbgrader_config.py` sets it up."""
    try:
        from nbgrader.coursedir import CourseDirectory
        from traitlets.config import Config, PyFileConfigLoader
    except ImportError as error:
        raise InputError(
            f"nbgrader is needed for this ({error}). Install it: pip install 'nbgrader>=0.9.5'"
        ) from None
    try:
        config = Config()
        if (root / CONFIG).is_file():
            with contextlib.chdir(root):
                config = PyFileConfigLoader(CONFIG).load_config()
        config.CourseDirectory.root = str(root)  # a copy of a course must not reach the original
        return CourseDirectory(config=config, log=logging.getLogger(__name__))
    except Exception as error:  # the file is the instructor's own program
        raise InputError(f"{root / CONFIG}: {type(error).__name__}: {error}") from None


@contextlib.contextmanager
def _own_scripts_first() -> Iterator[None]:
    """nbgrader runs `alembic` by name, and our environment need not be activated (pipx)."""
    before = os.environ.get("PATH", os.defpath)
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), before])
    try:
        yield
    finally:
        os.environ["PATH"] = before


@contextlib.contextmanager
def open_gradebook(course: Any) -> Iterator[Any]:
    from nbgrader.api import Gradebook, InvalidEntry
    from sqlalchemy.exc import SAWarning, SQLAlchemyError

    try:
        with (
            warnings.catch_warnings(action="ignore", category=SAWarning),  # about nbgrader's code
            contextlib.chdir(course.root),
            _own_scripts_first(),
            Gradebook(course.db_url, course.course_id) as book,
        ):
            yield book
    except (SQLAlchemyError, InvalidEntry) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"{course.root}: nbgrader's gradebook cannot be used: {cause}. If it is from an older "
            "nbgrader, back it up and run `nbgrader db upgrade`."
        ) from None
