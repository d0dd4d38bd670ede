"""One run: how it is played, continued, replayed, checked beforehand and identified."""
