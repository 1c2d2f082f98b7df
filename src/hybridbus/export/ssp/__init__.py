"""A scenario as an SSP 1.0 package."""
