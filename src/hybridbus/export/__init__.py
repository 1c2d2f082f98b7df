"""Writes models and scenarios as FMUs and SSP packages, for other tools."""
