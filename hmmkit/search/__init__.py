"""The searches that training, decoding and alignment share, and their results."""
