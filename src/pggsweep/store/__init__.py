"""Read and write what is under results/: runs, tables, manifests and locks.

The store is results/runs/, which all studies share. Start with `runs`, which saves and loads one
run, and `manifest`, which does the same for a study. docs/format.md describes the files.
"""
