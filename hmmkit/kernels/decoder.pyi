from collections.abc import Sequence
from typing import Any

from hmmkit.arrays import Floats, Ints, Offsets
from hmmkit.kernels.outputs import LazyScores

class Decoder:
    def __init__(self, space: Any, lm_weight: float, top: int, every_unit: bool) -> None: ...
    def start(
        self,
        nodes: Sequence[int],
        languages: Sequence[int],
        scores: Sequence[float],
        beam: float,
        word_beam: float,
        word_end_beam: float,
        max_active: int,
    ) -> None: ...
    def advance(self, scores: Floats | LazyScores) -> None: ...
    def best_so_far(self) -> tuple[float, list[tuple[int, int]]]: ...
    def finish(self) -> tuple[Floats, Ints, Floats, Offsets, Ints, Ints, Ints, Ints, Ints]: ...
