"""The compiled engine: the numpy engine's trajectory, with needless work left out."""
