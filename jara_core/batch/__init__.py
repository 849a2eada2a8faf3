"""Many species at once, on this computer or on a Dask cluster."""
