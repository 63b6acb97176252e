"""Reads published case counts, and fits their growth rate."""
