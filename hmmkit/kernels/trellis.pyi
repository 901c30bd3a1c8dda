from typing import Any

from hmmkit.arrays import Floats, Ints, Offsets
from hmmkit.kernels.outputs import LazyScores

class Trellis:
    def __init__(
        self,
        graphs: Any,
        places: Ints,
        scores: Floats | LazyScores,
        logarithmic: bool,
        sequences: Offsets,
        beam: float,
    ) -> None: ...
    def likelihoods(self, best_path: bool) -> Floats: ...
    def best_paths(self) -> tuple[Floats, Ints]: ...
    def expectations(self, least: float) -> tuple[Floats, Floats, Floats, Ints, Floats]: ...
