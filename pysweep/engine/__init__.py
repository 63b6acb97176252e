"""From a study to its results: cuts it into blocks, runs them on dask and stores them."""
