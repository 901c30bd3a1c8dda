"""Private. Shards on threads or on a Dask cluster, and their spill to disk."""
