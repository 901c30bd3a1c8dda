"""Forced alignment, with imperfect transcripts, refined boundaries and confidences."""
