"""Graphs, forward-backward, Viterbi and the training loop; no speech, no files."""
