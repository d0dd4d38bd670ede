"""All that is about this one paper: its ensembles, claims and figures."""
