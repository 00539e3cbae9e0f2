"""`solve`, `iterates` and `minimize`, and their fast paths."""
