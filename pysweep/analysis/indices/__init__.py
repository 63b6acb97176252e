"""Global sensitivity: how much of a result's spread each parameter causes."""
