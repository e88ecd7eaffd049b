"""The formats of nbgrader, Gradescope, Canvas, Moodle and Blackboard."""
