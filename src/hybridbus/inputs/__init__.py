"""Signals of time that drive a run: weather, loads and set-points."""
