"""From what users write, in a file or a call, to a checked `Study`."""
