"""Label tables that are spread over a Dask cluster."""
