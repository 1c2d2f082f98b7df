"""Turns a scenario into units, their wiring and a plan for the master."""
