"""What a test cell calls. Exported courses import `checker` by this name, so it must stay.

The kernel has run the student's code, which may have changed numpy's settings, the folder or the
display of numbers. So the marking is done in another process, from the files as handed in.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from typing import Any


class Points:
    """nbgrader reads the displayed text, and gives full marks for any that is not a number."""

    def __init__(self, points: float) -> None:
        self._text = repr(float(points))

    def __repr__(self) -> str:
        return self._text


@cache
def checker(assignment: str) -> Callable[..., Points | None]:
    from IPython import get_ipython
    from IPython.display import display

    grading = os.environ.get("NBGRADER_EXECUTION") == "autograde"
    command = [sys.executable, "-P", "-m", "descentlab.lms.nbgrader.marking", assignment]
    process = subprocess.Popen(
        [*command, "mark" if grading else "probe"],
        cwd=get_ipython().starting_dir,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # a word on stderr scores zero
        start_new_session=True,  # nbgrader interrupts the kernel's group at a student's loop
    )
    replies: dict[str, dict[str, Any]] = {}

    def reply(exercise: str) -> dict[str, Any]:
        """They come one a line, so that no cell waits for more than its own exercise."""
        assert process.stdout
        while exercise not in replies and (line := process.stdout.readline()):
            replies.update(json.loads(line))
        return replies.get(exercise) or replies.get("*") or {"fault": "the marking stopped early"}

    def check_exercise(exercise: str, _names: object = None) -> Points | None:
        try:
            found = reply(exercise)
        except KeyboardInterrupt:
            found = {"fault": "nbgrader stopped waiting. Raise c.Execute.timeout."}
        if "fault" in found:
            message = f"descentlab could not mark {exercise}: {found['fault']}"
            if not grading:
                raise RuntimeError(message)
            # An exception would be a silent zero. Points past the maximum make nbgrader list
            # the student as failed, and go on with the rest.
            print(message, file=sys.__stderr__, flush=True)
            return Points(float("inf"))
        if not grading:
            return None
        display({"text/html": found["html"], "text/plain": found["text"]}, raw=True)
        return Points(found["points"])

    return check_exercise
