"""Acoustic models to and from the files of HTK and of the original C programs."""
