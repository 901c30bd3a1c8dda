"""Pronunciations, and the only way from text to units."""
