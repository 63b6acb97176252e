"""What becomes of a plan when the world differs from the one that it was made for."""
