"""Compute numbers from runs: a study's summary tables, the boundary, and optional measures.

Start with `summary`. The built-in `measures` are in `topology`, `crashes` and `inequality`. The
code of those three files is hashed to identify stored values, so editing it makes every study take
their measures again.
"""
