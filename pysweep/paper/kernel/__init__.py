"""The paper's solver and integrator, behind NumPy arrays."""
