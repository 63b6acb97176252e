"""The public calls that compute. Each finds the `Model`, and leaves the rest to it."""
