"""Comparisons of the models with published figures and with independent solutions."""
