"""What a `Model` and a `Task` are. Nothing here computes an epidemic."""
