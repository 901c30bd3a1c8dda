from typing import Any

class LookAhead:
    def __init__(self, space: Any) -> None: ...
