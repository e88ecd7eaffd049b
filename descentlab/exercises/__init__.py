"""Exercise kinds, code tasks, mistakes, assignments and stored variants."""
