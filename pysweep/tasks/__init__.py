"""What the engine can compute at each point of a study."""
