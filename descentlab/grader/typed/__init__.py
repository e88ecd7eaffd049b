"""Marking typed answers, from a program's variables or from `answers.txt`."""

from descentlab.grader.typed.answers_file import Answers, read_answers
from descentlab.grader.typed.marking import mark_answers, matches
from descentlab.grader.typed.values import readable

__all__ = ["Answers", "mark_answers", "matches", "read_answers", "readable"]
