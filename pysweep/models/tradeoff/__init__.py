"""The curve of one result against another, on which neither can fall unless the other rises."""
