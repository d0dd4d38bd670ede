"""Runs and tables on disk."""
