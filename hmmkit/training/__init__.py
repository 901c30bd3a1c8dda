"""The training recipe of acoustic models, and its steps."""
