from typing import Any

class Language:
    def __init__(self, tables: Any) -> None: ...
