"""Users' own models: the language of model files, and the problems that they state."""
