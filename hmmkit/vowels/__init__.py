"""The associative model of vowels in context."""

METHODS = ("associative", "m1", "m31", "m32", "m2")  # the model, and the report's baselines
LEAST_SNR, MOST_SNR = -60, 200  # dB
