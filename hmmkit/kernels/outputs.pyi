from hmmkit.arrays import Array, Floats, Frames, Ints, Offsets

def expand(frames: Frames, centre: Array) -> Frames: ...
def sum_mixtures(components: Array, sizes: Offsets, scores: Floats) -> None: ...
def count_mixtures(
    expanded: Frames,
    cells: Ints,
    shares: Floats,
    coefficients: Array,
    offsets: Offsets,
    summed: Array,
    blends: bool,
) -> tuple[float, Floats]: ...
def sum_rows(rows: Frames, cells: Ints, count: int) -> Floats: ...
def score_labels(
    symbols: Ints, weights: Array, sizes: Offsets, table: Floats, scores: Floats
) -> None: ...
def count_labels(
    symbols: Ints, weights: Array, sizes: Offsets, table: Floats, cells: Ints, shares: Floats
) -> Floats: ...

class LazyScores:
    frames: int
    outputs: int
    def __init__(
        self, expanded: Frames, coefficients: Frames, offsets: Offsets, feature_size: int
    ) -> None: ...
