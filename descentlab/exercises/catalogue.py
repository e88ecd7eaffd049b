"""The kinds and tasks that an assignment can use: ours, and those in a course's own files."""

import hashlib
import sys
import traceback
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import ModuleType

from descentlab.errors import InputError, unknown
from descentlab.exercises.kind import Kind
from descentlab.exercises.kinds import find_kind
from descentlab.exercises.tasks import TASKS, Task
from descentlab.files.text import read_text

CODE = "code"  # the kind of every code task


class Catalogue:
    """A plugin is a Python file that defines `KIND` or `TASK`, or lists `KINDS` or `TASKS`."""

    def __init__(self, plugins: Iterable[Path] = ()) -> None:
        sources = {path: read_text(path) for path in plugins}
        self.digest = hashlib.sha256("\0".join(sources.values()).encode()).hexdigest()
        self.own_kinds: list[Kind] = []
        self.tasks = dict(TASKS)
        for path, source in sources.items():
            module = _load(path, source)
            kinds, tasks = _offered(module, "KIND", Kind), _offered(module, "TASK", Task)
            if not kinds and not tasks:
                raise InputError(f"{path}: a plugin sets KIND to a Kind, or TASK to a Task.")
            self.own_kinds += kinds
            self.tasks |= {task.name: task for task in tasks}

    def kind(self, name: str) -> Kind:
        return find_kind(name, self.own_kinds)

    def task(self, name: str) -> Task:
        if name not in self.tasks:
            raise unknown("task", name, self.tasks)
        return self.tasks[name]


@cache
def _load(path: Path, source: str) -> ModuleType:
    module = ModuleType(f"descentlab_plugin_{hashlib.sha256(source.encode()).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and pydantic look their module up
    try:
        exec(compile(source, path, "exec"), vars(module))  # the instructor's own program
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", "?")
        raise InputError(f"{path}, line {line}: {type(error).__name__}: {error}") from None
    return module


def _offered(module: ModuleType, name: str, base: type) -> list:
    several = getattr(module, f"{name}S", ())
    offered = [getattr(module, name, None), *(several if isinstance(several, list) else ())]
    return [item for item in offered if isinstance(item, base)]
