"""Gradescope: the autograder zip, and the program that runs from it."""
