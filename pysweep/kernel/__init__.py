"""Loads the compiled Fortran, and holds what its solvers share."""
