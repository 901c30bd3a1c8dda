from hmmkit.arrays import Array, Floats, Ints, Offsets

def forward_backward(
    blocks: Floats,
    emissions: Floats,
    start: Floats,
    block_ids: Ints,
    words: Ints,
    offsets: Offsets,
    counting: bool,
) -> tuple[Floats, Floats, Floats, Floats]: ...
def filter_states(
    blocks: Floats,
    block_ids: Ints,
    emissions: Floats,
    rows: Floats,
    logarithmic: bool,
    best_only: bool,
) -> Floats: ...
def smooth_states(
    blocks: Floats, block_ids: Ints, rows: Floats, counts: Floats, logarithmic: bool
) -> None: ...
def trace_back(blocks: Floats, block_ids: Ints, rows: Floats, last: int) -> Ints: ...
def accepts(
    blocks: Floats, emissions: Floats, start: Floats, block_ids: Ints, words: Ints, offsets: Offsets
) -> Array: ...
def discount(
    counts: Floats, groups: Ints, size: int, amount: float, knee: float
) -> tuple[Floats, Floats, Floats]: ...
def interpolate(
    counts: Floats, groups: Ints, scale: Floats, leftover: Floats, lower: Floats
) -> None: ...
