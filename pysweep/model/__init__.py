"""What a `Model` and a `Task` are. Nothing here knows an epidemic."""
