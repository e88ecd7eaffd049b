"""The code tasks. See docs/code-tasks.md."""

from descentlab.exercises.tasks.derivatives import DERIVATIVES
from descentlab.exercises.tasks.plugins import function_task, solver_task
from descentlab.exercises.tasks.searches import BACKTRACKING, WOLFE
from descentlab.exercises.tasks.solvers import SOLVERS
from descentlab.exercises.tasks.task import Task
from descentlab.exercises.tasks.updates import UPDATES

TASKS: dict[str, Task] = {
    task.name: task for task in (BACKTRACKING, WOLFE, *SOLVERS, *UPDATES, DERIVATIVES)
}

__all__ = ["TASKS", "Task", "function_task", "solver_task"]
