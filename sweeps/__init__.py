"""Models, study files, grids on Dask, storage, solving, sensitivity and ground profiles."""
