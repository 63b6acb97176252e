"""Compares the policies of a replay, and finds the worlds in which they overflow."""
