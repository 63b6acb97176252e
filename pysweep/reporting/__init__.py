"""Results for people without Python: a self-contained web page, and a tidy table."""
