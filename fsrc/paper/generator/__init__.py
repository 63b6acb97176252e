"""Derives the optimality system from the model's equations and writes it as Fortran."""
