"""Worked solutions, homework and grading for courses in numerical optimization."""
