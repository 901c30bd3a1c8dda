"""Recognition: isolated words, continuous speech, lattices and live input."""
