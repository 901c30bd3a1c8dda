from collections.abc import Iterable
from typing import Any

from hmmkit.arrays import Floats, Ints, Offsets

def sweep(source: Ints, target: Ints, gain: Floats, scores: Floats, adds: bool) -> Ints: ...

class Composer:
    def __init__(self, tables: Any) -> None: ...
    def step_scores(self, before: Offsets, word: Ints, after: Offsets) -> Floats: ...
    def compose(
        self,
        starts: Iterable[tuple[int, float]],
        source: Ints,
        offsets: Offsets,
        word: Ints,
        gain: Floats,
        lm_weight: float,
        beam: float,
    ) -> tuple[Ints, Ints, Ints, Floats]: ...
