"""Policies of a model file that read reports, and their replay in many worlds."""
