"""Adapting to a speaker: fMLLR from a first pass, or from a stream's past."""
