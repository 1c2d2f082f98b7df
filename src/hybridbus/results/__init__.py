"""Reduces the samples of a run to its summary, time series and traces, and stores them."""
