"""Trains the ready English model, and measures it."""
