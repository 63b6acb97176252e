"""Reads text, numbers, dates and tables as people and spreadsheets save them."""
