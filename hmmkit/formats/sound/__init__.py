"""Files of sound, and of the features made from it."""
