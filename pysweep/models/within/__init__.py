"""One plan whose constraints hold for every value of some parameters within a box."""
