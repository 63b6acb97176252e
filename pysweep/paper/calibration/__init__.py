"""Derives the paper's parameters from a growth rate."""
