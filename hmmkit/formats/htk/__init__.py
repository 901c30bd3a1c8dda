"""HTK's files: features, models, labels, lattices and lists."""
