"""Translates the models' subset of Python to C."""
