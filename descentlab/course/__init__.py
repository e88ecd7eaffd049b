"""Whole-class work: starting a course, generating a homework, grading it."""
