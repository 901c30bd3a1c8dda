"""Ergodic, n-gram and class language models, and their measures."""
