"""A module for each file format; the only code that knows bytes."""
