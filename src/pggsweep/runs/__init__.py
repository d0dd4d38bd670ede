"""One run: how it is played, continued, replayed, checked beforehand and identified.

Start with playing.py, which calls an engine, and then trajectory.py, which holds the result. run.py
is the view of a trajectory that users get.
"""
