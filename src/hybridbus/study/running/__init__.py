"""Runs cases: here, in local processes or on a Dask cluster, and each only once."""
