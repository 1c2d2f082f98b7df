"""Turns a model class into an FMU."""
