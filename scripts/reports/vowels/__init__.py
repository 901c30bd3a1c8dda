"""The 1986 report: vowels by an associative memory."""
