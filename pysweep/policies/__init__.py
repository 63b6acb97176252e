"""Policies as users state them, for any model: tables of levels, reports, and re-planning."""
