"""Run a sweep: start Snakemake, tell it which jobs there are, and do each job's work.

Read in the order of a sweep. `launcher` starts Snakemake, whose Snakefile calls
`snakefile.prepare`. That finds the missing runs (`workload`), checks the user's code (`preflight`)
and shares the runs among jobs (`schedule`). Each rule then calls a function of `jobs`, which
leaves the long work to `computing`, `measuring` and `searching`. `stopping` ends a sweep early.

`usage` is apart from a sweep. With `search_files`, it finds the stored files of each study, for
pruning and exporting.
"""
