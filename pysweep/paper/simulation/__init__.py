"""The epidemic under a given policy, integrated forward in time."""
