"""The figures of the HMnet report. Each is a mean over six Japanese speakers."""

from scripts.reports.hmnet.designs import BHATTACHARYYA, MIX, NODE, PATH, SAME, TRIPHONE

ACCURACY = {TRIPHONE: 91.46, SAME: 89.78, PATH: 90.70}  # table 2, at 500 states
PHONE_PERPLEXITY = {"training": 8.23, "test": 9.12}  # table 3
PATH_PERPLEXITY = {"training": 3.29, "test": 404.26}
PHONES = 43

# Tables 5 and 7, by method and states: the paths or classes, and the test perplexity.
COUNTS = {
    PATH: {500: 3655, 600: 4850, 700: 5927, 800: 6949, 900: 7867, 1000: 8745},
    NODE: {500: 289, 600: 304, 700: 330, 800: 284, 900: 298, 1000: 322},
    BHATTACHARYYA: {500: 1921, 600: 1649, 700: 1694},
    MIX: {800: 2363, 900: 3020, 1000: 3607},
}
PERPLEXITIES = {
    PATH: {500: 404.26, 600: 739.02, 700: 1154.48, 800: 1648.91, 900: 2207.51, 1000: 2864.60},
    NODE: {500: 203.43, 600: 289.00, 700: 372.75, 800: 555.54, 900: 661.26, 1000: 775.00},
    BHATTACHARYYA: {500: 320.08, 600: 471.19, 700: 641.94},
    MIX: {800: 202.90, 900: 309.34, 1000: 423.27},
}
