"""nbgrader, both ways: an assignment that it grades, and our scores in its gradebook."""
