from typing import Any

class CheckedGraphs:
    def __init__(self, graphs: Any) -> None: ...
