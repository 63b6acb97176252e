"""The Fortran kernel behind NumPy arrays."""
