"""The files of the reports' original C programs."""
