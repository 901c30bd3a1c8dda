"""The 1992 report: ergodic HMMs as language models."""
