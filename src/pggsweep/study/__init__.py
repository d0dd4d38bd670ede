"""From the keys of a study to a plan of runs and their costs."""
