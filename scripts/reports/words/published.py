"""Figures printed in ATR TR-I-0108 (1989), by codebooks. Rates are in per cent."""

CLOSED = {"PWLR": 92.2, "three codebooks": 95.3}
CUMULATIVE = {
    "PWLR": (81.0, 88.6, 91.5, 94.3, 95.8, 96.3, 96.4, 96.5, 96.9, 97.3),
    "three codebooks": (85.5, 91.2, 93.1, 94.7, 95.7, 96.1, 96.4, 96.4, 96.5, 96.6),
}
TOKENS_BY_PHONES = (159, 422, 339, 144, 93, 65, 32, 26, 38, 27, 2)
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
