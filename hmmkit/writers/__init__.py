"""Writes alignments, decodings and converted labels, in every output format."""
