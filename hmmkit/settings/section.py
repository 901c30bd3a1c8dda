"""How a section of settings is declared."""

from typing import Any, Literal

import msgspec

NumberOrAuto = float | Literal["auto"]
Switch = Literal["auto", "on", "off"]


class Section(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A group of settings, each `Annotated[type, about(...)]` with a default that is not None."""


def about(meaning: str, *, define: str | None = None, **limits: Any) -> msgspec.Meta:
    """A setting's meaning and unit, its range (`ge`, `gt`, `le`, `lt`), and its `#define` name."""
    return msgspec.Meta(description=meaning, extra={"define": define} if define else None, **limits)
