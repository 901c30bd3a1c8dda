from typing import Any

class Moves:
    def __init__(self, space: Any, lm_weight: float) -> None: ...
