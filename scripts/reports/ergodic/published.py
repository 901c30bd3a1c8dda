"""The figures of the 1992 report, by the numbers of its tables."""

# Tables 3.7 and 4.1: sentences, words, and the words of the longest sentence.
SETS = {
    "odd1000": (1000, 13299, 99),
    "odd2000": (2000, 20730, 99),
    "odd4000": (4000, 57354, 128),
    "even1000": (1000, 13824, 81),
    "even2000": (2000, 21114, 81),
    "even4000": (4000, 56826, 118),
    "second half of odd4000": (2000, 36624, 128),
}
# Tables 3.8 to 3.13: the words of the ten commonest parts of speech, in the first six sets.
PARTS_OF_SPEECH = {
    "noun": (1915, 2937, 8590, 2089, 3004, 8424),
    "aux": (1900, 2878, 7778, 1989, 3008, 7948),
    "case": (1651, 2586, 7832, 1819, 2662, 7744),
    "verb": (1028, 1672, 4886, 1105, 1756, 4932),
    "filler": (912, 1473, 4404, 938, 1473, 4281),
    "link": (780, 1208, 3813, 816, 1258, 3723),
    "sub-verb": (596, 858, 2849, 646, 913, 2835),
    "interj": (552, 1307, 1997, 509, 1237, 1973),
    "final": (514, 712, 1586, 463, 664, 1547),
    "adv": (512, 775, 2065, 503, 780, 2072),
}
# Tables 3.14 and 3.15: the sentences of each range of lengths, in the same sets.
LENGTHS = {
    (1, 1): (127, 399, 610, 107, 375, 547),
    (2, 2): (18, 86, 140, 15, 79, 131),
    (3, 3): (77, 125, 206, 75, 134, 259),
    (4, 4): (152, 222, 356, 139, 210, 362),
    (5, 5): (52, 92, 190, 51, 87, 172),
    (1, 10): (570, 1273, 2136, 526, 1239, 2107),
    (11, 20): (201, 453, 901, 232, 482, 943),
    (21, 30): (113, 153, 449, 128, 160, 454),
    (31, 40): (62, 66, 252, 64, 66, 250),
    (41, 50): (30, 30, 111, 30, 32, 116),
    (51, 130): (24, 25, 148, 20, 21, 130),
}
# Tables 3.18, 3.19 and 3.22, by the number of states. Our copy of the report lacks table 3.20.
INITIAL = {2: (0.002, 0.998), 4: (0.0, 1.0, 0.0, 0.0), 16: (0.0, 0.0, 0.89, 0.11, *[0.0] * 12)}
TRANSITIONS = {
    2: ((0.36, 0.64), (0.54, 0.46)),
    4: (
        (0.38, 0.41, 0.07, 0.14),
        (0.27, 0.43, 0.17, 0.13),
        (0.35, 0.11, 0.22, 0.32),
        (0.04, 0.48, 0.23, 0.25),
    ),
}
# Table 3.23: entropy in bits, and the mean ln P of a sentence, by the number of states.
ENTROPY = {2: 7.53, 4: 6.70, 8: 5.99, 16: 5.29}
CLOSED = {2: -76.48, 4: -69.34, 8: -62.93, 16: -56.81}
OPEN = {2: -77.37, 4: -71.30, 8: -67.48, 16: -64.50}
SENTENCES_WITH_UNKNOWN_WORDS = 990  # of even4000
# Table 3.24: the same after training on 1,000, 2,000 and 4,000 sentences.
OPEN_BY_SIZE = {
    2: (-82.60, -80.43, -77.37),
    4: (-77.33, -75.22, -71.30),
    8: (-76.31, -73.35, -67.48),
}
ENTROPY_BY_SIZE = {2: (7.20, 7.22, 7.53), 4: (6.35, 6.34, 6.72), 8: (5.58, 5.59, 6.00)}
# Table 3.26: per cent of 38 sentences right.
OPEN_RIGHT = {
    "no model": 29.0,
    "2 states": 31.5,
    "4 states": 36.8,
    "8 states": 39.5,
    "16 states": 36.8,
    "bigram": 34.3,
}
CLOSED_RIGHT = {"2 states": 34.2, "4 states": 39.5, "8 states": 47.3, "bigram": 52.7}
# Table 3.27: eight random starts of 8 states, before and after 20 iterations.
FIRST_ENTROPY = 12.61
STARTS_FIRST_CLOSED = (-126.53, -126.36, -126.43, -126.10, -126.41, -126.24, -126.47, -126.32)
STARTS_ENTROPY = (6.21, 6.14, 6.03, 6.27, 6.09, 6.10, 6.16, 6.13)
STARTS_CLOSED = (-64.48, -64.36, -63.68, -64.71, -64.95, -64.06, -64.62, -65.07)
STARTS_RIGHT = (42.1, 39.5, 44.7, 34.2, 36.8, 36.8, 39.5, 31.6)
