"""Figures printed in ATR TR-I-0004 (1987) and TR-I-0108 (1989). Rates are in per cent."""

# 1987. The columns of tables 4.3 and 4.4: passes from thirds, and 500* from a random start.
STAGES = ("0", "100", "300", "500", "500*")
TOKENS = {"b": 27, "d": 17, "g": 25}
CLASS_RATES = {
    "b": (92.6, 92.6, 92.6, 92.6, 92.6),
    "d": (94.1, 94.1, 94.1, 100.0, 94.1),
    "g": (84.0, 88.0, 88.0, 88.0, 92.0),
}
MEAN_RATES = (90.2, 91.6, 91.6, 93.5, 92.9)
# The decision at each stage, for those of the 30 printed tokens that were ever mistaken.
MISTAKES = {"b03": "ggggg", "d09": "bbbdb", "g02": "ddddd", "g06": "bbbbb"}

# 1989, by codebooks.
CLOSED = {"PWLR": 92.2, "three codebooks": 95.3}
CUMULATIVE = {
    "PWLR": (81.0, 88.6, 91.5, 94.3, 95.8, 96.3, 96.4, 96.5, 96.9, 97.3),
    "three codebooks": (85.5, 91.2, 93.1, 94.7, 95.7, 96.1, 96.4, 96.4, 96.5, 96.6),
}
ERRORS_BY_PHONES = {  # for words of 1 to 11 phones
    "PWLR": (20.1, 21.3, 18.9, 25.0, 19.4, 16.9, 9.4, 3.8, 2.6, 0.0, 0.0),
    "three codebooks": (15.7, 17.0, 14.7, 17.4, 11.8, 13.8, 0.0, 11.5, 2.6, 0.0, 0.0),
}
SMOOTHING = {  # within the best 1, 5 and 10
    "PWLR": {
        "none": (81.0, 95.8, 97.3),
        "method 1": (81.5, 97.1, 98.4),
        "method 2": (80.5, 96.7, 98.4),
        "fuzzy training": (77.1, 96.1, 98.8),
        "fuzzy recognition": (81.1, 96.8, 98.5),
        "fuzzy both": (77.2, 96.9, 99.0),
    },
    "three codebooks": {
        "none": (85.5, 95.7, 96.6),
        "fuzzy training": (80.6, 95.3, 99.0),
        "fuzzy recognition": (82.1, 95.8, 97.3),
        "fuzzy both": (76.2, 93.2, 96.8),
    },
}
