"""Reproduce the paper that the model comes from: its extra runs, its claims and its figures.

`ensembles` lists the runs that it needs beside the grid. Start with `claims`, which tests each
claim on the stored results (`evidence`) with the statistics of `verdicts`. `figures` and `maps`
draw the paper's figures.
"""
