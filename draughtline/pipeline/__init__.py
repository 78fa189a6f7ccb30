"""The step graph, settings, staleness and the Dask runner."""
