"""Shards on threads, in processes or on a Dask cluster, and their spill to disk."""
