"""HMnets: nets of states grown by successive splitting, and classes of their paths."""
