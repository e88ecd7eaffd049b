"""Runs students' code in a confined process. See docs/isolation.md."""

from descentlab.grader.sandbox.box import Sandbox
from descentlab.grader.sandbox.session import Session
from descentlab.grader.sandbox.shapes import Callback, Failure, Limits, Outcome, SandboxFault
from descentlab.grader.sandbox.task import Task

__all__ = ["Callback", "Failure", "Limits", "Outcome", "Sandbox", "SandboxFault", "Session", "Task"]
