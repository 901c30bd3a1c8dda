"""Vector quantisation: distances, codebooks, hard and fuzzy labels."""
