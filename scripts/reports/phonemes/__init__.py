"""The 1987 report: phonemes by VQ and discrete HMMs."""
