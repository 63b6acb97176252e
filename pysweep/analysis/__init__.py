"""Conclusions from results. Each needs only a dataset."""
