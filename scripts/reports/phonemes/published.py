"""Figures printed in ATR TR-I-0004 (1987). Rates are in per cent."""

# The columns of tables 4.3 and 4.4: passes from thirds, and 500* from a random start.
STAGES = ("0", "100", "300", "500", "500*")
TOKENS = {"b": 27, "d": 17, "g": 25}
PHONES = tuple(TOKENS)
CLASS_RATES = {
    "b": (92.6, 92.6, 92.6, 92.6, 92.6),
    "d": (94.1, 94.1, 94.1, 100.0, 94.1),
    "g": (84.0, 88.0, 88.0, 88.0, 92.0),
}
MEAN_RATES = (90.2, 91.6, 91.6, 93.5, 92.9)
# The decision at each stage, for those of the 30 printed tokens that were ever mistaken.
MISTAKES = {"b03": "ggggg", "d09": "bbbdb", "g02": "ddddd", "g06": "bbbbb"}
