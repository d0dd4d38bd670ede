"""Measures of a run, summaries of a study, and the boundary search."""
