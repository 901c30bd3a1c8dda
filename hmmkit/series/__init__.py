"""The plain HMM of the textbooks, for any series of symbols or measurements."""
